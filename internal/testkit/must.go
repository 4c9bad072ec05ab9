package testkit

// Must returns the value of a call that a test needs to succeed, or panics with its error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
