package quad

import "github.com/splined/splined/internal/scheme"

// WithHalo returns the scheme with a halo that may be too narrow.
func WithHalo(halo int) scheme.Scheme { return lagrange{narrowHalo: halo} }
