package hawkes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/vec"
)

// Marks scale excitation. An event with mark m has the size m^Power / E[m^Power], and
// that many times the offspring that the weights say. So the mean size is 1, and the
// weights keep their meaning.
type Marks struct {
	// Values are the law: each event draws one, independently of all else.
	Values []float64
	Power  float64
}

const mostMarkPower = 100

// ErrMarks is the refusal of a method that has no place for marks.
var ErrMarks = errors.New("a model with marks can be drawn only by simulate and forecast, with the method cluster")

func usableMark(mark float64) bool { return mark >= 1e-300 && mark <= 1e300 }

func checkMarkPower(power float64) error {
	if !(math.Abs(power) <= mostMarkPower) {
		return fmt.Errorf("mark_power must be from -%d to %[1]d, not %v", mostMarkPower, power)
	}
	return nil
}

func (m *Model) checkMarks() error {
	switch {
	case m.Marks == nil:
		return nil
	case len(m.Marks.Values) == 0:
		return errors.New("marks is empty; list the values that an event's mark is drawn from")
	case !m.Linear():
		return errors.New("marks cannot be combined with negative weights or refractory periods")
	}
	for _, mark := range m.Marks.Values {
		if !usableMark(mark) {
			return fmt.Errorf("marks must be positive and finite, not %v", mark)
		}
	}
	return checkMarkPower(m.Marks.Power)
}

// logMarks returns the logarithms of the events' marks.
func logMarks(ev *events.Table) ([]float64, error) {
	if len(ev.Mark) != len(ev.T) {
		return nil, errors.New("the events have no marks")
	}
	if i := slices.IndexFunc(ev.Mark, func(mark float64) bool { return !usableMark(mark) }); i >= 0 {
		return nil, fmt.Errorf("a mark scales excitation, so it must be positive, but row %d (counting from 0) has %v; "+
			"for a mark on a logarithmic scale, pass its exponential", ev.InputRow(i), ev.Mark[i])
	}
	logs := make([]float64, len(ev.Mark))
	vec.Log(logs, ev.Mark)
	return logs, nil
}

// sizing turns the logarithms of marks into sizes.
type sizing struct{ power, offset float64 }

// newSizing returns the sizing under which the marks with these logarithms have the mean size 1.
func newSizing(logs []float64, power float64) sizing {
	s := sizing{power, max(power*slices.Min(logs), power*slices.Max(logs))}
	total, sizes := 0.0, make([]float64, min(len(logs), 1024))
	for part := range slices.Chunk(logs, len(sizes)) {
		total += vec.Sum(s.sizes(sizes, part))
	}
	s.offset += math.Log(total / float64(len(logs)))
	return s
}

// sizes fills the start of dst, which may be logs, and returns that part.
func (s sizing) sizes(dst, logs []float64) []float64 {
	dst = dst[:len(logs)]
	for i, value := range logs {
		dst[i] = s.power*value - s.offset
	}
	vec.Exp(dst, dst)
	return dst
}

// law returns the sizing, and the size of each of the Values.
func (m *Marks) law() (sizing, []float64) {
	logs := make([]float64, len(m.Values))
	vec.Log(logs, m.Values)
	s := newSizing(logs, m.Power)
	return s, s.sizes(logs, logs)
}

// deviation returns the standard deviation of a size, which is 0 without marks.
func (m *Marks) deviation() float64 {
	if m == nil {
		return 0
	}
	_, sizes := m.law()
	squares := 0.0
	for _, size := range sizes {
		squares += (size - 1) * (size - 1)
	}
	return math.Sqrt(squares / float64(len(sizes)))
}

// sizesOf returns the size of each event.
func (s sizing) sizesOf(ev *events.Table) ([]float64, error) {
	logs, err := logMarks(ev)
	if err != nil {
		return nil, err
	}
	sizes := s.sizes(logs, logs)
	if i := slices.IndexFunc(sizes, func(size float64) bool { return size > 1e100 }); i >= 0 {
		return nil, fmt.Errorf("the mark %v in row %d (counting from 0) is far beyond the model's marks", ev.Mark[i], ev.InputRow(i))
	}
	return sizes, nil
}
