package nest

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"punctum/core/hawkes"
)

// Sequence is the events of one run. Node, Triggered and Parent are nil if they are not known.
type Sequence struct {
	T, X, Y []float64
	// Node counts from 0, and a file's marks from 1.
	Node      []int32
	Triggered []bool
	// Parent is a row of the sequence; -1 for none, and -2 for one before the first row.
	Parent []int32
}

// SequenceOf takes a simulated path with its parents.
func SequenceOf(p hawkes.Path) Sequence {
	s := Sequence{p.T, p.X, p.Y, append([]int32{}, p.Node...), make([]bool, len(p.T)), append([]int32{}, p.Parent...)}
	for i, parent := range p.Parent {
		s.Triggered[i] = parent != hawkes.Background
	}
	return s
}

func within[T any](values []T, lo, hi int) []T {
	if values == nil {
		return nil
	}
	return values[lo:hi]
}

// Part returns some of the rows, without their parents.
func (s Sequence) Part(lo, hi int) Sequence {
	return Sequence{T: s.T[lo:hi], X: s.X[lo:hi], Y: s.Y[lo:hi], Node: within(s.Node, lo, hi), Triggered: within(s.Triggered, lo, hi)}
}

func (s Sequence) check() error {
	for _, length := range []int{len(s.Node), len(s.Triggered), len(s.Parent)} {
		if len(s.X) != len(s.T) || length != len(s.T) && length > 0 {
			return errors.New("its lists differ in length")
		}
	}
	for row, parent := range s.Parent {
		if int(parent) >= len(s.T) || int(parent) == row {
			return fmt.Errorf("row %d (counting from 0) has the parent %d, which is no other row", row, parent)
		}
	}
	return nil
}

// field is a column as it is written.
type field struct {
	name    string
	present bool
	append  func(text []byte, row int) []byte
}

func floats(name string, values []float64) field {
	return field{name, true, func(text []byte, row int) []byte { return appendFloat(text, values[row]) }}
}

// labels returns the fields that follow the time and the place.
func (s Sequence) labels(marks, parents string, flags map[bool]string) []field {
	return []field{
		{marks, s.Node != nil, func(text []byte, row int) []byte { return strconv.AppendInt(text, int64(s.Node[row])+1, 10) }},
		{"is_triggered", s.Triggered != nil, func(text []byte, row int) []byte { return append(text, flags[s.Triggered[row]]...) }},
		{parents, s.Parent != nil, func(text []byte, row int) []byte { return strconv.AppendInt(text, int64(s.Parent[row]), 10) }},
	}
}

// output gathers text, and keeps the first error.
type output struct {
	to   io.Writer
	text []byte
	err  error
}

// spill reports whether to go on.
func (o *output) spill(least int) bool {
	if len(o.text) >= least && o.err == nil {
		_, o.err = o.to.Write(o.text)
		o.text = o.text[:0]
	}
	return o.err == nil
}

const spillBytes = 1 << 16

// WriteCSV writes an events.csv.
func (s Sequence) WriteCSV(w io.Writer) error {
	out, fields := output{to: w, text: []byte("t,x,y")}, []field{floats("t", s.T), floats("x", s.X), floats("y", s.Y)}
	for _, f := range s.labels("m", "parent", map[bool]string{false: "False", true: "True"}) {
		if f.present {
			fields, out.text = append(fields, f), append(out.text, ","+f.name...)
		}
	}
	out.text = append(out.text, '\n')
	for row := 0; row < len(s.T) && out.spill(spillBytes); row++ {
		for _, f := range fields {
			out.text = append(f.append(out.text, row), ',')
		}
		out.text[len(out.text)-1] = '\n'
	}
	out.spill(0)
	return out.err
}

// WriteLine writes a line of an events.jsonl.
func (s Sequence) WriteLine(w io.Writer) error {
	locations := field{"locations", true, func(text []byte, row int) []byte {
		return append(appendFloat(append(appendFloat(append(text, '['), s.X[row]), ','), s.Y[row]), ']')
	}}
	out, before := output{to: w}, '{'
	for _, f := range append([]field{floats("times", s.T), locations}, s.labels("marks", "parents", map[bool]string{false: "false", true: "true"})...) {
		if !f.present {
			continue
		}
		out.text, before = fmt.Appendf(out.text, "%c%q:[", before, f.name), ','
		for row := 0; row < len(s.T) && out.spill(spillBytes); row++ {
			if row > 0 {
				out.text = append(out.text, ',')
			}
			out.text = f.append(out.text, row)
		}
		out.text = append(out.text, ']')
	}
	out.text = append(out.text, "}\n"...)
	out.spill(0)
	return out.err
}

func parseWhole(text string, least float64) (int32, error) {
	value, err := parseFloat(text)
	if err != nil || value != math.Trunc(value) || value < least || value > math.MaxInt32 {
		return 0, fmt.Errorf("%.40q is not a whole number from %v", text, least)
	}
	return int32(value), nil
}

func parseMark(text string) (int32, error) {
	mark, err := parseWhole(text, 1)
	return mark - 1, err
}

func parseParent(text string) (int32, error) { return parseWhole(text, hawkes.FromHistory) }

func parseFlag(text string) (bool, error) {
	flag, err := strconv.ParseBool(strings.ToLower(text))
	if err != nil {
		return false, fmt.Errorf("%.40q is neither true nor false", text)
	}
	return flag, nil
}

// ReadEvents reads an events.csv or an events.jsonl, whichever it is. A line of the latter is a sequence.
func ReadEvents(r io.Reader) ([]Sequence, error) {
	buffered := withoutMark(r)
	if start, _ := buffered.Peek(256); bytes.HasPrefix(bytes.TrimSpace(start), []byte("{")) {
		return readLines(buffered)
	}
	var s Sequence
	if err := readColumns(buffered, []column{
		{"t", true, into(&s.T, parseFloat)}, {"x", true, into(&s.X, parseFloat)}, {"y", true, into(&s.Y, parseFloat)},
		{"m", false, into(&s.Node, parseMark)}, {"is_triggered", false, into(&s.Triggered, parseFlag)}, {"parent", false, into(&s.Parent, parseParent)},
	}); err != nil {
		return nil, err
	}
	return []Sequence{s}, s.check()
}

func readLines(r *bufio.Reader) (sequences []Sequence, err error) {
	decoder := json.NewDecoder(r)
	for decoder.More() {
		var s Sequence
		if err := s.readLine(decoder); err != nil {
			return nil, fmt.Errorf("sequence %d (counting from 0): %w", len(sequences), err)
		}
		sequences = append(sequences, s)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("what follows sequence %d (counting from 0) is not a sequence", len(sequences)-1)
	}
	return sequences, nil
}

// readLine takes an item at a time, so that a long line needs no copy and can be cancelled.
func (s *Sequence) readLine(decoder *json.Decoder) error {
	x, y := into(&s.X, parseFloat), into(&s.Y, parseFloat)
	readers := map[string]func(string) error{
		"times": into(&s.T, parseFloat), "marks": into(&s.Node, parseMark), "is_triggered": into(&s.Triggered, parseFlag), "parents": into(&s.Parent, parseParent),
		"locations": func(item string) error {
			first, second, _ := strings.Cut(strings.TrimSuffix(strings.TrimPrefix(item, "["), "]"), ",")
			if x(strings.TrimSpace(first)) != nil || y(strings.TrimSpace(second)) != nil {
				return fmt.Errorf("%.40q is not two finite numbers", item)
			}
			return nil
		},
	}
	expect := func(wanted json.Delim) error {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return io.ErrUnexpectedEOF
		} else if err == nil && token != wanted {
			return fmt.Errorf("expected %v, not %.40v", wanted, token)
		}
		return err
	}
	var item json.RawMessage
	readList := func(read func(string) error) (err error) {
		for err = expect('['); err == nil && decoder.More(); {
			if err = decoder.Decode(&item); err == nil {
				err = read(string(item))
			}
		}
		if err != nil {
			return err
		}
		return expect(']')
	}
	if err := expect('{'); err != nil {
		return err
	}
	for decoder.More() {
		token, err := decoder.Token()
		if key, _ := token.(string); err == nil && readers[key] == nil {
			err = decoder.Decode(&item)
		} else if err == nil {
			err = readList(readers[key])
			delete(readers, key)
		}
		if err != nil {
			return fmt.Errorf("%.40v: %w", token, err)
		}
	}
	if err := expect('}'); err != nil {
		return err
	}
	if readers["times"] != nil || readers["locations"] != nil {
		return errors.New("it needs times and locations")
	}
	return s.check()
}
