package ops

import (
	"errors"
	"slices"

	"punctum/core/events"
	"punctum/core/gof"
)

// rescalerUses has the operations that take the place of gof's own tests, once a model's
// gof has read the events and made its Rescaler. So every model with gof has them.
var rescalerUses = map[string]func(c *Call, o *observation, model gof.Rescaler) error{}

// registerOnRescaler registers an operation on a model and its events.
func registerOnRescaler(op *Operation, use func(c *Call, o *observation, model gof.Rescaler) error) {
	op.Doc += "\n\nIt takes any model that `gof` takes, but for `sspsf`."
	op.Params = slices.Concat([]Param{modelParam, eventsParam}, op.Params, observationParams)
	op.Outputs = slices.Concat(op.Outputs, observationOutputs)
	op.run, rescalerUses[op.Name] = verb(checker.gof), use
	register(op)
}

// discretise counts the events in bins, beside the model's compensator.
func discretise(c *Call, o *observation, model gof.Rescaler, width float64) (*gof.Bins, error) {
	if o.Duration() == 0 {
		return nil, errors.New("no time was observed; give start and end")
	}
	var integrator gof.Integrator
	switch m := model.(type) {
	case temporal:
		integrator = func(at [][]float64) ([]float64, error) {
			curves, err := m.Curves(c.Job, o.Table, at)
			return curves.Compensator, err
		}
	case interface {
		Compensators(at [][]float64) ([]float64, error)
	}:
		integrator = m.Compensators
	case interface {
		Curves(at [][]float64) (intensities, compensators []float64, err error)
	}:
		integrator = func(at [][]float64) ([]float64, error) {
			_, compensators, err := m.Curves(at)
			return compensators, err
		}
	default:
		return nil, errors.New("this model has no compensator between its events; check it with gof")
	}
	return gof.Discretise(c.Job, integrator, o.Table, width)
}

func (o *observation) longestWindow() float64 {
	return slices.Max(pluck(o.windows(), events.Window.Duration))
}
