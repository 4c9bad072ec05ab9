package quad

import "github.com/splined/splined/internal/scheme"

// New returns the scheme, or nil while it is not built.
func New() scheme.Scheme { return nil }
