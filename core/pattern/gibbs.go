package pattern

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Interaction is the statistic S in a Gibbs model's conditional intensity, Beta × Strength^S.
type Interaction int

const (
	// Strauss counts the other points at a distance of at most Radius.
	Strauss Interaction = iota
	// Hardcore is Strauss with a Strength of 0.
	Hardcore
	// AreaInteraction takes the share of a point's disc that the discs of the others cover.
	AreaInteraction
)

// StrengthName returns the usual name of Strength, or "" if it is fixed.
func (i Interaction) StrengthName() string { return [...]string{"gamma", "", "eta"}[i] }

// Method is a way to simulate a Gibbs model.
type Method int

// The methods. Gibbs.Resolve says what Auto does.
const (
	Auto Method = iota
	BirthDeath
	Perfect
)

func (m Method) String() string { return [...]string{"auto", "birth_death", "perfect"}[m] }

// Gibbs is a pattern of interacting points. It has a free boundary: nothing lies outside the
// window or, with a Margin, outside the window's bounds grown by that much.
type Gibbs struct {
	Interaction                    Interaction
	Beta, Strength, Radius, Margin float64

	Method Method
	// Steps is the length of a birth-death chain, or 0 for that of ChainLength.
	Steps int
}

// Check reports a parameter out of range. It allows the clustered Strauss model that a fit can give.
func (g Gibbs) Check() error {
	switch {
	case !(g.Strength >= 0 && g.Strength <= math.MaxFloat64):
		return fmt.Errorf("%s must not be negative, but is %v", g.Interaction.StrengthName(), g.Strength)
	case g.Interaction == Hardcore && g.Strength != 0:
		return errors.New("a hard core has no strength")
	case !(g.Margin >= 0 && g.Margin <= 1e50):
		return fmt.Errorf("margin must be from 0 to 1e50, not %v", g.Margin)
	}
	return cmp.Or(valid.Positive("beta", g.Beta), valid.Scale("radius", g.Radius))
}

// CheckExists reports a Strauss model that attracts, as its density cannot be normalised.
func (g Gibbs) CheckExists() error {
	if g.Interaction == Strauss && g.Strength > 1 {
		return fmt.Errorf("gamma is %.4g, but no Strauss process exists above 1; for clustered points use area_interaction or thomas", g.Strength)
	}
	return nil
}

// Reach returns the distance beyond which points do not interact.
func (g Gibbs) Reach() float64 {
	if g.Interaction == AreaInteraction {
		return 2 * g.Radius
	}
	return g.Radius
}

// crowding is the mean number of later births that one undecided point leaves undecided, at most.
// Up to 1, perfect simulation is sure to end soon.
func (g Gibbs) crowding() float64 { return g.Beta * (1 - g.Strength) * math.Pi * g.Radius * g.Radius }

// Resolve returns the method that Simulate uses. Auto is Perfect where that is sure to end soon
// and no Steps are given. It does not depend on the window or the random numbers.
func (g Gibbs) Resolve() Method {
	switch {
	case g.Method != Auto:
		return g.Method
	case g.Interaction != AreaInteraction && g.Steps == 0 && g.crowding() <= 1:
		return Perfect
	}
	return BirthDeath
}

func (g Gibbs) region(w geom.Window) geom.Window {
	if g.Margin > 0 {
		return w.Bounds().Grown(g.Margin)
	}
	return w
}

// roughCount returns the order of the number of points in a region, erring on the high side.
func (g Gibbs) roughCount(region geom.Window) float64 {
	mass := g.Beta * region.Area()
	count := mass
	if excluded := (1 - g.Strength) * min(g.Beta*math.Pi*g.Radius*g.Radius, mass); excluded > 0 {
		count *= math.Log1p(excluded) / excluded
	}
	if g.Interaction == AreaInteraction {
		return max(count, mass*g.Strength)
	}
	return count
}

// checkEffort refuses hours of work. A step costs more the more points are near.
func (g Gibbs) checkEffort(region geom.Window, steps float64) error {
	near := g.roughCount(region) * min(16*g.Reach()*g.Reach()/region.Area(), 1)
	if !(steps*(1+near/30) < 2e10) {
		return fmt.Errorf("%w: the simulation would take %.3g steps, each among about %.3g points; check beta and radius against "+
			"the window's units, or give steps", job.ErrLimit, steps, near)
	}
	return nil
}

// Simulate implements Process.
func (g Gibbs) Simulate(j job.Job, w geom.Window, key rng.Key) (Sample, error) {
	if err := cmp.Or(CheckPlanar(w), g.Check(), g.CheckExists()); err != nil {
		return Sample{}, err
	}
	run, region := g.birthDeath, g.region(w)
	if g.Resolve() == Perfect {
		run = g.perfect
	}
	if mass := g.Beta * region.Area(); mass > 1e300 {
		return Sample{}, checkSize(mass)
	}
	points, err := run(j, region, key)
	if err == nil && g.Margin > 0 {
		seen, pace := 0, pacer{job: j}
		points = slices.DeleteFunc(points, func(p geom.Point) bool {
			seen, err = seen+1, cmp.Or(err, pace.poll(seen))
			return err != nil || !w.Contains(p.X, p.Y)
		})
	}
	return sampleOf(points, w), err
}
