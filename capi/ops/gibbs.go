package ops

import (
	"cmp"
	"fmt"
	"slices"

	"punctum/core/geom"
	"punctum/core/pattern"
)

// gibbsFamily is a Gibbs model with its own interaction.
type gibbsFamily struct {
	name, title, doc string
	interaction      pattern.Interaction
	// strength documents gamma or eta, and example is its value in the examples.
	strength string
	example  float64
	radius   string
}

const gibbsMethodDoc = "A Gibbs model has `birth_death`, a Markov chain, and for `strauss` and `hardcore` the exact `perfect`, which is refused if " +
	"the points are too crowded. There `auto` takes `perfect` if `beta (1 - gamma) pi radius^2` is at most 1 and `steps` is not given."

var (
	// gibbsMethodNames is indexed by pattern.Method.
	gibbsMethodNames = pluck([]pattern.Method{pattern.Auto, pattern.BirthDeath, pattern.Perfect}, pattern.Method.String)

	stepsParam = Param{Name: "steps", Kind: KindInteger, Doc: "For the method `birth_death`, the proposals from the empty pattern. By default " +
		"100 times `beta` times the area, times `eta` if that is above 1; and at least 10,000."}
	marginParam = Param{Name: "margin", Kind: KindNumber, Default: 0.0, Doc: "At 0, the model has no points outside the window. Otherwise it is " +
		"simulated in the window's bounds grown by this much, and cut to the window; a few radii make it close to stationary."}

	gibbsFamilies = []gibbsFamily{
		{"strauss", "Strauss", "Points that repel. The conditional intensity at a place is `beta gamma^t`, where t counts the points at most `radius` away.",
			pattern.Strauss, "The factor for each close pair, from 0 (a hard core) to 1 (Poisson).", 0.4, "The greatest distance at which points interact."},
		{"hardcore", "Hard-core", "A Poisson pattern, given that no two points are within `radius`. Placing points one by one gives " +
			"a different and denser pattern, `sequential_inhibition`.",
			pattern.Hardcore, "", 0, "Every distance between points is greater than this."},
		{"area_interaction", "Area-interaction", "Points that attract or repel. The conditional intensity at a place is `beta eta^C`, where C is the " +
			"exact share of the disc round it that the discs round the points cover.",
			pattern.AreaInteraction, "Above 1 attracts, below 1 repels, and 0 keeps the discs apart. It has no unit, as in spatstat.", 2,
			"The radius of the discs. Points interact up to twice this distance."},
	}
)

func init() {
	for _, f := range gibbsFamilies {
		params := []Param{{Name: "beta", Kind: KindNumber, Required: true, Doc: "The conditional intensity far from other points. It is not the mean intensity."}}
		if name := f.interaction.StrengthName(); name != "" {
			params = append(params, Param{Name: name, Kind: KindNumber, Required: true, Doc: f.strength})
		}
		registerPattern(&patternFamily{
			name: f.name, title: f.title + " process", doc: f.doc, example: f.modelExample(), method: gibbsMethod,
			params: append(params, f.radiusParam(), marginParam),
			// Only a fit may hold a model that does not exist.
			store: func(_ *Call, m *patternModel) error { return f.process(m.Numbers).CheckExists() },
			build: func(_ *modelReader, numbers map[string]float64) (pattern.Process, error) {
				g := f.process(numbers)
				return g, g.Check()
			},
		})
	}
	registerPattern(&patternFamily{
		name: "sequential_inhibition", title: "Sequential inhibition",
		doc: "Tries uniform places in turn, and keeps each that is further than `radius` from every earlier point. It is not the " +
			"Gibbs process `hardcore`, and `fit_hardcore` does not estimate its intensity.",
		params: []Param{
			{Name: "radius", Kind: KindNumber, Required: true, Doc: "Every distance between points is greater than this."},
			{Name: "count", Kind: KindInteger, Positional: true, Doc: "Stop at this many points; `simulate` warns if they do not fit. By default the window is filled."},
			{Name: "attempts", Kind: KindInteger, Default: 10_000, Doc: "Stop when this many places in a row have failed."},
		},
		store: func(c *Call, _ *patternModel) error {
			_, countErr := c.Positive("count")
			_, attemptsErr := c.Positive("attempts")
			return cmp.Or(countErr, attemptsErr)
		},
		build: func(_ *modelReader, numbers map[string]float64) (pattern.Process, error) {
			p := pattern.Inhibition{Radius: numbers["radius"], Count: storedCount(numbers["count"]), Attempts: storedCount(numbers["attempts"])}
			return p, p.Check()
		},
		report:  warnOfShortfall,
		example: example{}.then("model", "sequential_inhibition", "radius", 0.05, "count", 100),
	})
}

// storedCount reads an integer parameter, which a spec holds as a number.
func storedCount(number float64) int { return int(max(min(number, 1<<62), -1)) }

func (f gibbsFamily) radiusParam() Param {
	return Param{Name: "radius", Kind: KindNumber, Required: true, Doc: f.radius}
}

func (f gibbsFamily) modelExample() example {
	pairs := []any{"beta", 100.0}
	if name := f.interaction.StrengthName(); name != "" {
		pairs = append(pairs, name, f.example)
	}
	return example{}.then("model", f.name, append(pairs, "radius", 0.05)...)
}

func (f gibbsFamily) process(numbers map[string]float64) pattern.Gibbs {
	return pattern.Gibbs{Interaction: f.interaction, Beta: numbers["beta"], Strength: numbers[f.interaction.StrengthName()],
		Radius: numbers["radius"], Margin: numbers["margin"]}
}

func gibbsMethod(c *Call, p pattern.Process, w geom.Window) (_ pattern.Process, _ string, err error) {
	g, method := p.(pattern.Gibbs), slices.Index(gibbsMethodNames, c.Text("method"))
	if method < 0 {
		return nil, "", fmt.Errorf("the method %s is for models in time; a Gibbs model has birth_death and perfect", c.Text("method"))
	}
	g.Method = pattern.Method(method)
	if g.Steps, err = c.Positive("steps"); g.Resolve() == pattern.Perfect {
		err = cmp.Or(err, c.Refuse("to the method perfect, which finds its own length", "steps"))
	} else {
		c.Set("steps", storedCount(g.ChainLength(w)))
	}
	return g, g.Resolve().String(), err
}

func warnOfShortfall(c *Call, p pattern.Process, samples []pattern.Sample) {
	model, short, fewest := p.(pattern.Inhibition), 0, samples[0].Len()
	for _, s := range samples {
		if fewest = min(fewest, s.Len()); s.Len() < model.Count {
			short++
		}
	}
	if short > 0 {
		c.Warnf("%d of %d pattern(s) stopped short of count = %d, with as few as %d points, when %d places in a row had failed; "+
			"lower count or radius, or raise attempts", short, len(samples), model.Count, fewest, model.Attempts)
	}
}
