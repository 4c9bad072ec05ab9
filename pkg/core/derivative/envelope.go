package derivative

import (
	"math"
	"slices"
)

// envelope is a positive definite system, to be solved by Cholesky's method. It holds the
// lower triangle, each row from its first entry that is not zero, and the right-hand side
// as one more row. Factoring fills in nothing outside that.
type envelope struct {
	rows    []envelopeRow
	entries []float64
}

// envelopeRow has column j, from first on, at entries[origin+j].
type envelopeRow struct{ first, origin int }

func (e *envelope) reset() { e.rows, e.entries = e.rows[:0], e.entries[:0] }

// addRows appends count rows of zeros, each from column first to its diagonal.
func (e *envelope) addRows(count, first int) {
	start, end := len(e.entries), len(e.entries)
	for range count {
		e.rows = append(e.rows, envelopeRow{first, end - first})
		end += len(e.rows) - first
	}
	e.entries = slices.Grow(e.entries, end-start)[:end]
	clear(e.entries[start:])
}

// add adds a smaller system, given as the entries of a full envelope, whose unknown i is
// unknown at[i] here. The last of at is the row of the right-hand side.
func (e *envelope) add(entries []float64, at []int) {
	for i, row := range at {
		origin := e.rows[row].origin
		for j, entry := range entries[:i+1] {
			if column := at[j]; column <= row {
				e.entries[origin+column] += entry
			} else {
				e.entries[e.rows[column].origin+row] += entry
			}
		}
		entries = entries[i+1:]
	}
}

// factor eliminates the first len(floors) unknowns, and leaves the system for the others
// in their rows and columns. An unknown whose pivot is not above its floor is held at
// zero. Pivots are stored inverted.
func (e *envelope) factor(floors []float64) {
	for i, row := range e.rows {
		entries := e.entries[row.origin+row.first : row.origin+i+1]
		for j := row.first; j <= i; j++ {
			other := e.rows[j]
			sum := entries[j-row.first]
			if from, to := max(row.first, other.first), min(j, len(floors)); from < to {
				sum -= dot(entries[from-row.first:to-row.first], e.entries[other.origin+from:other.origin+to])
			}
			switch {
			case j >= len(floors):
			case j < i:
				sum *= e.entries[other.origin+j]
			case sum > floors[i]:
				sum = 1 / math.Sqrt(sum)
			default:
				sum = 0
			}
			entries[j-row.first] = sum
		}
	}
}

func dot(a, b []float64) float64 {
	var even, odd float64
	b = b[:len(a)]
	i := 1
	for ; i < len(a); i += 2 {
		even, odd = even+float64(a[i-1]*b[i-1]), odd+float64(a[i]*b[i])
	}
	if i == len(a) {
		even += float64(a[i-1] * b[i-1])
	}
	return even + odd
}

func (e *envelope) diagonal(i int) float64 { return e.entries[e.rows[i].origin+i] }

// held reports whether factor held one of count unknowns, from the given one on, at zero.
func (e *envelope) held(from, count int) bool {
	for i := range count {
		if e.diagonal(from+i) == 0 {
			return true
		}
	}
	return false
}

// substitute finds the unknowns x[:eliminated] from the others.
func (e *envelope) substitute(x []float64, eliminated int) {
	copy(x[:eliminated], e.entries[e.rows[len(x)].origin:])
	for i := len(x) - 1; i >= 0; i-- {
		row := e.rows[i]
		if i < eliminated {
			x[i] *= e.entries[row.origin+i]
		}
		for j, entry := range e.entries[row.origin+row.first : row.origin+min(i, eliminated)] {
			x[row.first+j] -= float64(entry * x[i])
		}
	}
}

// solve solves the whole system into x, and reports whether it was well conditioned.
func (e *envelope) solve(x []float64) bool {
	for i := range x {
		x[i] = noisePivot * e.diagonal(i)
	}
	e.factor(x)
	e.substitute(x, len(x))
	return !e.held(0, len(x)) && finite(dot(x, x))
}

// solveEach is solve for a full envelope and several right-hand sides, one after another
// in columns, each of which it replaces by its solution.
func (e *envelope) solveEach(columns []float64) bool {
	var scratch derivatives
	n := len(e.rows) - 1
	if !e.solve(scratch[:n]) {
		return false
	}
	load := e.entries[e.rows[n].origin:][:n]
	for x := range slices.Chunk(columns, n) {
		for i, row := range e.rows[:n] {
			load[i] = (x[i] - dot(load[:i], e.entries[row.origin:])) * e.diagonal(i)
		}
		e.substitute(x, n)
	}
	return true
}

// split copies a full envelope, factored so far, into the columns that substitute reads
// and the entries of the system that remains.
func (e *envelope) split(eliminated int) (factor envelope, rest []float64) {
	rest = make([]float64, 0, (len(e.rows)-eliminated)*(len(e.rows)-eliminated+1)/2)
	factor = envelope{make([]envelopeRow, len(e.rows)), make([]float64, 0, len(e.entries)-cap(rest))}
	for i, row := range e.rows {
		entries, cut := e.entries[row.origin:][:i+1], min(i+1, eliminated)
		factor.rows[i].origin = len(factor.entries)
		factor.entries, rest = append(factor.entries, entries[:cut]...), append(rest, entries[cut:]...)
	}
	return factor, rest
}
