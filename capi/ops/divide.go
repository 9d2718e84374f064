package ops

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"punctum/capi/piece"
	"punctum/capi/table"
	"punctum/core/job"
)

// Division declares that an operation can be done in parts, by the protocol of docs/distributed.md.
// No call keeps any state. The merging call runs the operation until it needs work that it was not
// given, and answers with a request; a part's call runs it as far, and answers with its piece.
type Division struct {
	// Over says what is shared out.
	Over string `json:"over"`
	// Sharded lists the tables of which each part has its own, and the merging call none.
	Sharded []string `json:"sharded,omitempty"`
}

// Version is the release, which the calls of one division must share. The C library sets it.
var Version string

const mostParts = 1 << 20

// What a divisible operation takes and gives beside its own parameters and outputs.
var (
	DivisionParams = []Param{
		{Name: "parts", Kind: KindInteger, Doc: "The number of parts. Without `part`, this is the merging call."},
		{Name: "part", Kind: KindInteger, Doc: "The part to compute, from 0."},
		{Name: "request", Kind: KindArray, Doc: "With `part`, the `request` of the last merging call."},
		{Name: "pieces", Kind: KindArray, Doc: "For the merging call, its last `state` and the new pieces, end to end in any order."},
	}
	DivisionOutputs = []Output{
		{Name: "pending", Kind: KindArray, Doc: "From a merging call that is not the last: the parts that it needs."},
		{Name: "request", Kind: KindArray, Doc: "Beside `pending`: what those parts must compute."},
		{Name: "state", Kind: KindArray, Doc: "Beside `pending`: what to pass back with their pieces."},
		{Name: "saving", Kind: KindBool, Doc: "Beside `pending`: whether pieces are saved to a file, and so are best passed as they come."},
		{Name: "piece", Kind: KindArray, Doc: "From a part's call: its work."},
	}
)

// errAnswered ends an operation early, with the answer of a division in place of its result.
var errAnswered = errors.New("answered")

// division is the place of one call in the protocol.
type division struct {
	parts, part int
	// working is true of a part's call, and begun once the work to divide has been reached.
	working, begun bool
	// records are the request, or else the pieces.
	records []piece.Record
	// A merging call that is not the last has an answer, and a part's call a piece.
	answer Result
	piece  func() piece.Record
	// options are those of the call, as JSON gave them.
	options map[string]any
}

// divided returns the operation with the protocol's parameters and outputs.
func (op *Operation) divided(merging bool) *Operation {
	extended := *op
	extended.Params, extended.Outputs = slices.Concat(op.Params, DivisionParams), slices.Concat(op.Outputs, DivisionOutputs)
	for i, p := range op.Params {
		extended.Params[i].Required = p.Required && (!merging || !slices.Contains(op.Divisible.Sharded, p.Name))
	}
	return &extended
}

// bindDivided is bind for a divisible operation.
func (c *Call) bindDivided(text string, inputs map[string]Input) error {
	if !strings.Contains(text, `"part`) && !strings.Contains(text, `"resume"`) {
		return c.bind(text, inputs) // a small call must not pay for reading its options twice
	}
	options, err := parseOptions(text)
	d := &division{working: options["part"] != nil, options: options}
	if c.division = d; err != nil || options["parts"] == nil && !d.working {
		return cmp.Or(err, c.bind(text, inputs))
	}
	c.op = c.op.divided(!d.working)
	if err := c.bind(text, inputs); err != nil {
		return err
	}
	words := c.Array("pieces").Values
	switch d.parts, d.part = c.Int("parts"), c.Int("part"); {
	case d.parts < 1 || d.parts > mostParts:
		return fmt.Errorf("parts must be from 1 to %d, not %d", mostParts, d.parts)
	case d.part < 0 || d.part >= d.parts:
		return fmt.Errorf("part must be from 0 to %d, not %d", d.parts-1, d.part)
	case d.working && !c.Has("request"):
		return errors.New("part needs the request of the merging call")
	case d.working:
		words, err = c.Array("request").Values, c.Refuse("to one part", "pieces")
	default:
		err = c.Refuse("to the merging call; give it to each part", append([]string{"request"}, c.op.Divisible.Sharded...)...)
	}
	var used int
	if d.records, used = piece.Split(words); used < len(words) || d.working && len(d.records) != 1 {
		return cmp.Or(err, piece.ErrDamaged)
	}
	return err
}

// inParts reports whether the call follows the protocol, and working whether it is a part's.
func (c *Call) inParts() bool { return c.division != nil && c.division.parts > 0 }
func (c *Call) working() bool { return c.inParts() && c.division.working }

// conclude takes the outcome of the operation's run.
func (c *Call) conclude(err error) error {
	switch {
	case errors.Is(err, errAnswered):
		if c.working() {
			c.division.answer.setWords("piece", c.division.piece().Append(nil))
		}
		c.result = c.division.answer
		return nil
	case err == nil && c.inParts() && !c.division.begun:
		return errors.New("this call cannot be divided; run it without an executor")
	}
	return err
}

func (c *Call) seeded() bool {
	return slices.ContainsFunc(c.result.Values, func(v Value) bool { return v.Name == "seed" })
}

// fingerprint digests what decides the result. Of a table other than a model's it sees only the length.
func (c *Call) fingerprint() int64 {
	digest := sha256.New()
	add := func(values ...any) { _, _ = fmt.Fprintln(digest, values...) } // a hash cannot fail
	if add(Version, c.op.Name); c.op.Divisible.Sharded != nil {
		add(c.division.parts)
	}
	for _, p := range registry[c.op.Name].Params {
		if p.Name == "threads" || p.Name == "seed" && !c.seeded() || slices.Contains(c.op.Divisible.Sharded, p.Name) {
			continue
		}
		switch value := argument[any](c, p.Name).(type) {
		case nil:
		case Array:
			add(p.Name, value.Values)
		case *table.Table:
			add(p.Name, value.Rows)
		case *Model:
			add(p.Name, value.Spec)
			for _, t := range value.Tables {
				for _, column := range t.Columns {
					numbers, _ := column.Floats(c.Job) // labels have none
					digest.Write(piece.Bytes(numbers))
				}
			}
		case string:
			if p.Kind != KindPath {
				add(p.Name, value)
			} else if p.Name == "events_directory" { // the pieces then hold events
				add(p.Name)
			}
		case bool, int, float64:
			add(p.Name, value)
		default:
			add(p.Name, c.division.options[p.Name])
		}
	}
	return int64(binary.LittleEndian.Uint64(digest.Sum(nil)) >> 11)
}

// begin checks that the records belong to this call, and returns its fingerprint.
func (c *Call) begin() (int64, error) {
	d, call := c.division, c.fingerprint()
	if d.begun = true; slices.ContainsFunc(d.records, func(r piece.Record) bool { return r.Call != call }) {
		return 0, errors.New("the pieces or the request come from other arguments, another seed or another release of punctum")
	}
	return call, c.Job.Err()
}

func (r *Result) setWords(name string, words []float64) {
	r.Tables = append(r.Tables, NamedTable{table.New(table.Of("value", words)), name, []int{len(words)}})
}

// ask ends a merging call that lacks some parts.
func (c *Call) ask(pending []int, request piece.Record, state []piece.Record, saving bool) error {
	answer := &c.division.answer
	size := 0
	for _, r := range state {
		size += len(r.Body) + 8
	}
	// The host and the library each hold the old state and the new.
	if err := job.Reserve(40*float64(size), "the state of the merging call"); err != nil {
		return err
	}
	words := make([]float64, 0, size)
	for _, r := range state {
		words = r.Append(words)
	}
	answer.setWords("pending", pluck(pending, func(part int) float64 { return float64(part) }))
	answer.setWords("request", request.Append(nil))
	answer.setWords("state", words)
	if answer.Values = []Value{{"saving", saving}}; c.seeded() {
		answer.Values = append(answer.Values, Value{"seed", int64(c.Int("seed"))})
	}
	return errAnswered
}

// deliver ends a part's call. The piece is made last, as a family may yet warn of what it saw.
func (c *Call) deliver(record func() piece.Record) error {
	c.division.piece = record
	return errAnswered
}
