package hawkes

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/em"
	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/kernel"
)

// MaxBlocks is the most blocks that a fit can have.
const MaxBlocks = 64

// BlockSettings choose the block models to fit.
type BlockSettings struct {
	// The numbers of blocks from Fewest to Most are tried, until two in a row are no better.
	Fewest, Most int
	Restarts     int
	// Decay, if not nil, is held fixed.
	Decay *float64
	// MaxRounds bounds the rounds of moves in one climb.
	MaxRounds int
	Seed      uint64
}

// BlockFit is the best fit found with one number of blocks.
type BlockFit struct {
	Blocks int
	// Block has each node's block. Those are numbered in the order of their first nodes.
	Block    []int32
	Baseline []float64
	// Weight has a row for each target block and a column for each source block.
	Weight []float64
	Decay  float64
	// Undetermined says that the decay was free, and has no weight or ran to a bound.
	Undetermined bool
	// ICL is the BIC, less twice the log probability of the blocks under a Jeffreys prior on their
	// shares: the integrated completed likelihood, for which lower is better.
	LogLikelihood, ICL float64
	Parameters         int
	// Trace has the log-likelihood after the first estimates and after each round of moves.
	Trace []float64
	Stop  optim.Stop
	// Hits counts the restarts that ended at these blocks.
	Hits int
}

// Converged reports whether no move and no EM step can gain.
func (f *BlockFit) Converged() bool { return f.Stop == optim.Converged }

// Model returns the fitted process, with an edge for each pair of nodes whose weight is not 0.
func (f *BlockFit) Model() *Model {
	m := &Model{Baseline: Baseline{Rates: f.Baseline}, Kernel: kernel.Exponential{Decay: f.Decay}}
	pairs := len(f.Block) * len(f.Block)
	m.Edges.Source, m.Edges.Target, m.Edges.Weight = make([]int32, 0, pairs), make([]int32, 0, pairs), make([]float64, 0, pairs)
	for target, k := range f.Block {
		for source, l := range f.Block {
			if weight := f.Weight[int(k)*f.Blocks+int(l)]; weight > 0 {
				m.Edges.Add(source, target, weight)
			}
		}
	}
	return m
}

// community is the data of a block-model fit.
type community struct {
	*sample
	settings BlockSettings
	ages     []em.Source
	// gaps has the time before each event, in the sample's unit; forget, at the start of a sequence.
	gaps   []float64
	scored []bool
	counts []float64
}

// FitBlocks fits the model in which the weight of an edge depends only on the blocks of its ends,
// with one exponential kernel. It returns a fit for each number of blocks tried, and the best.
func FitBlocks(j job.Job, ev *events.Table, settings BlockSettings) (tried []*BlockFit, best *BlockFit, err error) {
	c, err := newCommunity(j, ev, settings)
	if err != nil {
		return nil, nil, err
	}
	j.Begin(0)
	whole, err := c.asOne(j)
	if err != nil {
		return nil, nil, err
	}
	var places *embedding
	if settings.Most > 1 {
		if places, err = whole.embed(settings.Most, rng.Key(settings.Seed).Child(0)); err != nil {
			return nil, nil, err
		}
	}
	for blocks := settings.Fewest; blocks <= settings.Most && (best == nil || blocks <= best.Blocks+2); blocks++ {
		fit := whole.report()
		if blocks > 1 {
			if fit, err = c.withBlocks(j, blocks, whole, places); err != nil {
				return nil, nil, err
			}
		}
		if tried = append(tried, fit); best == nil || fit.ICL < best.ICL {
			best = fit
		}
	}
	return tried, best, nil
}

func newCommunity(j job.Job, ev *events.Table, settings BlockSettings) (_ *community, err error) {
	switch {
	case settings.Fewest < 1 || settings.Most < settings.Fewest || settings.Most > ev.Nodes:
		return nil, fmt.Errorf("there are %d node(s), so there cannot be %d blocks", ev.Nodes, settings.Most)
	case settings.Most > MaxBlocks || settings.Restarts > 10_000:
		return nil, fmt.Errorf("%w: a fit has at most %d blocks and 10,000 restarts", job.ErrLimit, MaxBlocks)
	}
	one := FitSettings{Terms: 1}
	if settings.Decay != nil {
		one.Decays = []float64{*settings.Decay}
	}
	nodes := float64(ev.Nodes)
	bytes := 100*nodes*nodes + 4*nodes*float64(settings.Restarts) + 16*float64(len(ev.T))*float64(2+min(j.Workers(), settings.Restarts))
	if err := cmp.Or(one.check(ev.Nodes), job.Reserve(bytes, fmt.Sprintf("a model with an edge for each pair of %d nodes", ev.Nodes))); err != nil {
		return nil, err
	}
	c := &community{settings: settings, gaps: make([]float64, len(ev.T)), scored: make([]bool, len(ev.T)), counts: make([]float64, ev.Nodes)}
	if c.sample, err = newEMSample(j, ev, one); err != nil {
		return nil, err
	}
	for _, seq := range ev.Sequences {
		for i := seq.Lo; i < seq.Hi; i++ {
			if c.gaps[i], c.scored[i] = forget, i >= seq.First; i > seq.Lo {
				c.gaps[i] = min((ev.T[i]-ev.T[i-1])/c.unit, forget)
			}
			if c.scored[i] {
				c.counts[ev.Node[i]]++
			}
		}
	}
	c.ages, err = em.Sources(j, ev, c.unit)
	return c, err
}

// duration is in the sample's unit, the mean gap.
func (c *community) duration() float64 { return float64(c.events.Observed()) }

// asOne fits a single block, which finds the time scale for all the rest.
func (c *community) asOne(j job.Job) (*partition, error) {
	p, nodes := c.newPartition(j, make([]int32, len(c.counts)), 1), len(c.counts)
	start, floor := make([]float64, nodes+1), 0.0
	for node, count := range c.counts {
		if start[node] = 0.5 * count / c.duration(); count > 0 {
			floor += count * (math.Log(2*start[node]) - 1)
		}
	}
	start[nodes] = 0.5 / float64(nodes)
	var (
		found *em.Result
		err   error
	)
	if c.settings.Decay != nil {
		p.held = *c.settings.Decay * c.unit
		found, err = p.search.ascend(p.fill, start, 0, p.search.settings)
	} else {
		found, err = p.search.overScales(p.fill, func(logs []float64) { p.held = math.Exp(logs[0]) }, start, nil, floor)
	}
	if err != nil {
		return nil, err
	}
	p.x, p.trace, p.stop = found.X, []float64{found.Value}, found.Stop
	return p, nil
}

func (c *community) withBlocks(j job.Job, blocks int, whole *partition, places *embedding) (*BlockFit, error) {
	starts, err := places.starts(j, blocks, c.settings.Restarts, rng.Key(c.settings.Seed).Child(blocks))
	if err != nil {
		return nil, err
	}
	fits := make([]*BlockFit, len(starts))
	err = par.For(j, len(starts), func(_, r int) error {
		p := c.newPartition(j, starts[r], blocks)
		p.inherit(whole)
		err := p.climb()
		if err == nil {
			fits[r] = p.report()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	best := slices.MaxFunc(fits, func(a, b *BlockFit) int { return cmp.Compare(a.LogLikelihood, b.LogLikelihood) })
	for _, fit := range fits {
		if fit != best && slices.Equal(fit.Block, best.Block) {
			best.Hits++
		}
	}
	return best, nil
}

// inherit starts from the fit of one block, with no weight or baseline at 0 that could be more.
func (p *partition) inherit(whole *partition) {
	nodes := len(p.counts)
	p.held, p.x = whole.held, nil
	for node, count := range p.counts {
		p.x = append(p.x, 0.9*whole.x[node]+0.05*count/p.duration())
	}
	weight := 0.9*whole.x[nodes] + 0.05/float64(nodes)
	p.x = slices.Concat(p.x, slices.Repeat([]float64{weight}, p.blocks*p.blocks), whole.x[nodes+1:])
}

// climb alternates EM with moves of nodes. The EM is rough until the nodes are at rest.
func (p *partition) climb() error {
	rough := em.Settings{Tolerance: 0.01, MaxIterations: 3, Rough: true}
	for settings := (em.Settings{Tolerance: 0.01, MaxIterations: 6, Rough: true}); ; {
		found, err := p.search.ascend(p.fill, p.x, len(p.x)-p.weights(), settings)
		if err != nil {
			return err
		}
		p.x, p.stop = found.X, found.Stop
		if p.trace = append(p.trace, found.Value); len(p.trace) > p.settings.MaxRounds+1 {
			p.stop = optim.IterationLimit
			return nil
		}
		moved, err := p.moveNodes(found.Value)
		if err != nil || !moved && !settings.Rough {
			return err
		}
		if settings = rough; !moved {
			settings = p.search.settings
		}
	}
}

// renumber returns the blocks numbered in order of first appearance, and each old block's number.
func renumber(block []int32, blocks int) (renumbered, numbers []int32) {
	renumbered, numbers = make([]int32, len(block)), slices.Repeat([]int32{-1}, blocks)
	next := int32(0)
	for node, k := range block {
		if numbers[k] < 0 {
			numbers[k], next = next, next+1
		}
		renumbered[node] = numbers[k]
	}
	return renumbered, numbers
}

func (p *partition) report() *BlockFit {
	nodes, blocks := len(p.counts), p.blocks
	f := &BlockFit{
		Blocks: blocks, Weight: make([]float64, blocks*blocks), Decay: p.decay(p.x) / p.unit,
		Parameters: len(p.x), Trace: p.inDataUnit(slices.Clone(p.trace)), Stop: p.stop, Hits: 1,
	}
	if p.settings.Decay != nil {
		f.Decay = *p.settings.Decay
	} else {
		y := p.x[p.weights()]
		f.Undetermined = y <= p.slowest-decayMargin || y >= p.fastest+decayMargin || largest(p.x[nodes:p.weights()]) == 0
	}
	var numbers []int32
	f.Block, numbers = renumber(p.block, blocks)
	for _, rate := range p.x[:nodes] {
		f.Baseline = append(f.Baseline, rate/p.unit)
	}
	for i, weight := range p.x[nodes:p.weights()] {
		f.Weight[int(numbers[i/blocks])*blocks+int(numbers[i%blocks])] = weight
	}
	logGamma := func(x float64) float64 { value, _ := math.Lgamma(x); return value }
	prior := logGamma(float64(blocks)/2) - logGamma(float64(nodes)+float64(blocks)/2)
	for _, family := range p.families {
		prior += logGamma(float64(len(family.Sources))+0.5) - logGamma(0.5)
	}
	f.LogLikelihood = f.Trace[len(f.Trace)-1]
	f.ICL = float64(f.Parameters)*math.Log(p.duration()) - 2*f.LogLikelihood - 2*prior
	return f
}
