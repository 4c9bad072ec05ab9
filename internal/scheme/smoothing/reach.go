package smoothing

// Reach returns more than the distance, along either axis, over which one point moves the height of
// another: each is within 1.5 spacings of a node that they share.
func Reach(width float64) float64 { return 3.1 * spacingInWidths * width }
