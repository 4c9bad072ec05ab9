// Package fault marks the errors that are the caller's to mend, so that the server
// can give them the right status code without the layers below knowing gRPC.
package fault

import "fmt"

// Invalid is input or an option that cannot be used.
type Invalid struct {
	// Field is the proto field at fault, such as "options.max_edge".
	Field string
	Err   error
}

func (e *Invalid) Error() string { return e.Err.Error() }
func (e *Invalid) Unwrap() error { return e.Err }

// Invalidf returns an Invalid. The message must stand without Field. It names a setting by its
// proto field in backquotes, such as `max_edge`, in whose place the command line puts the flag.
func Invalidf(field, format string, args ...any) error {
	return &Invalid{Field: field, Err: fmt.Errorf(format, args...)}
}

// Exhausted is a job that goes past a limit.
type Exhausted struct {
	// Flag is the server's flag that sets the limit, or empty if it is fixed.
	Flag string
	Err  error
	// Passing says that others hold the room, so that the same request may succeed later.
	Passing bool
}

func (e *Exhausted) Error() string {
	if e.Flag == "" {
		return e.Err.Error()
	}
	return fmt.Sprintf("%v (the server's %s)", e.Err, e.Flag)
}

func (e *Exhausted) Unwrap() error { return e.Err }

// Exhaustedf returns an Exhausted.
func Exhaustedf(flag, format string, args ...any) error {
	return &Exhausted{Flag: flag, Err: fmt.Errorf(format, args...)}
}

// Shortagef returns an Exhausted that is Passing.
func Shortagef(flag, format string, args ...any) error {
	return &Exhausted{Flag: flag, Err: fmt.Errorf(format, args...), Passing: true}
}
