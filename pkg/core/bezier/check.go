package bezier

import "fmt"

// Check returns an error unless the degree can be evaluated, and the coefficients and weights fit it.
func (t *Triangle) Check() error {
	if t.Weights != nil && len(t.Weights) != len(t.Coefficients) {
		return fmt.Errorf("the patch has %d weights for %d coefficients", len(t.Weights), len(t.Coefficients))
	}
	return checkCount(t.Degree, len(t.Coefficients), Count(t.Degree))
}

// Check returns an error unless the degree can be evaluated, and the coefficients fit it.
func (t *Tetrahedron) Check() error {
	return checkCount(t.Degree, len(t.Coefficients), Count3(t.Degree))
}

func checkCount(degree, got, want int) error {
	if degree < 0 || degree > MaxDegree {
		return fmt.Errorf("the patch has degree %d; only 0 to %d can be evaluated", degree, MaxDegree)
	}
	if got != want {
		return fmt.Errorf("the patch has %d coefficients, but degree %d needs %d", got, degree, want)
	}
	return nil
}
