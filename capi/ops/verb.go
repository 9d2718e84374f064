package ops

import (
	"fmt"
	"slices"
)

// familyOptions are parameters of a verb that only some families take.
type familyOptions struct {
	params []Param
	// refusal ends the sentence "... does not apply".
	refusal string
}

// specialised is a model whose family takes some familyOptions.
type specialised interface{ takes() []*familyOptions }

// verb returns the run function that applies a method of T to the model argument. It refuses
// the reserved options, unless the model's family takes them.
func verb[T any](method func(model T, c *Call) error, reserved ...*familyOptions) func(*Call) error {
	return func(c *Call) error {
		p, family, err := c.Model("model").decode(c.Job)
		if err != nil {
			return err
		}
		able, ok := p.(T)
		if !ok {
			return fmt.Errorf("this operation does not apply to %s; see its help for the models that it takes", family)
		}
		for _, options := range reserved {
			if s, ok := p.(specialised); ok && slices.Contains(s.takes(), options) {
				continue
			}
			if err := c.Refuse(options.refusal, paramNames(options.params)...); err != nil {
				return err
			}
		}
		return method(able, c)
	}
}

// readPart returns nil if the argument is absent. maker is an operation that makes a T.
func readPart[T process](c *Call, name, maker string) (part T, err error) {
	if !c.Has(name) {
		return part, nil
	}
	p, family, err := c.Model(name).decode(c.Job)
	part, ok := p.(T)
	if err == nil && !ok {
		err = fmt.Errorf("%s must be a %[1]s such as %s(...), not a %s model", name, maker, family)
	}
	return part, err
}
