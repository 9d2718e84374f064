package table

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"punctum/core/job"
)

// Labels name the nodes or sequences that the core numbers from 0. They are
// distinct integers or distinct text; with neither, they are 0 to n-1 themselves.
type Labels struct {
	n        int
	integers []int64
	text     []string
}

// Count returns the labels 0 to n-1.
func Count(n int) Labels { return Labels{n: n} }

// Names returns labels of distinct text.
func Names(text ...string) Labels { return Labels{n: len(text), text: text} }

func integerLabels(integers []int64) Labels {
	for i, v := range integers {
		if v != int64(i) {
			return Labels{n: len(integers), integers: integers}
		}
	}
	return Count(len(integers))
}

// Len returns the number of labels.
func (l Labels) Len() int { return l.n }

// Named reports whether the labels are text.
func (l Labels) Named() bool { return l.text != nil }

func (l Labels) counting() bool { return l.integers == nil && l.text == nil }

// Text returns a label as text. Labels match if their text does.
func (l Labels) Text(code int) string {
	switch {
	case l.text != nil:
		return l.text[code]
	case l.integers != nil:
		return strconv.FormatInt(l.integers[code], 10)
	}
	return strconv.Itoa(code)
}

// Encode numbers the rows by their distinct values, in sorted order. The codes may
// be the caller's memory.
func (c *Column) Encode(j job.Job) ([]int32, Labels, error) {
	v, err := c.values(j)
	if err != nil {
		return nil, Labels{}, err
	}
	if err := c.checkFinite(v.floats); err != nil {
		return nil, Labels{}, err
	}
	switch kind, _ := timeKindOf(v.kind); {
	case kind == dates: // a day is a common name for a sequence
		v.widen()
		return encodeAs(j, v.integers, func(ticks int64) string { return dateLabel(ticks, v.kind) })
	case v.text != nil:
		if row := slices.IndexFunc(v.text, func(s string) bool { return !utf8.ValidString(s) }); row >= 0 {
			return nil, Labels{}, c.errorf("is not UTF-8 in row %d (counting from 0); decode the text first", row)
		}
		return encodeAs(j, v.text, strings.Clone)
	case v.small != nil:
		return encodeIntegers(j, v.small)
	case slices.ContainsFunc(v.floats, func(f float64) bool { return f != math.Trunc(f) || math.Abs(f) > 1<<53 }):
		return encodeAs(j, v.floats, func(f float64) string { return strconv.FormatFloat(f, 'g', -1, 64) })
	case v.floats != nil:
		return encodeIntegers(j, appendAs(v.integers, v.floats, len(v.floats)))
	}
	return encodeIntegers(j, v.integers)
}

func encodeAs[T cmp.Ordered](j job.Job, rows []T, text func(T) string) ([]int32, Labels, error) {
	codes, distinct, err := encode(j, rows)
	return codes, Names(each(len(distinct), func(i int) string { return text(distinct[i]) })...), err
}

func encode[T cmp.Ordered](j job.Job, rows []T) (codes []int32, distinct []T, err error) {
	codes, seen := make([]int32, len(rows)), map[T]int32{}
	for i, value := range rows {
		code, ok := seen[value]
		if !ok {
			code, distinct = int32(len(distinct)), append(distinct, value)
			seen[value] = code
		}
		if codes[i] = code; j.Poll(i) != nil {
			return nil, nil, j.Err()
		}
	}
	slices.Sort(distinct)
	rank := make([]int32, len(distinct))
	for r, value := range distinct {
		rank[seen[value]] = int32(r)
	}
	for i, code := range codes {
		codes[i] = rank[code]
	}
	return codes, distinct, nil
}

// encodeIntegers indexes a table in place of a map when the values are dense.
func encodeIntegers[T int32 | int64](j job.Job, rows []T) ([]int32, Labels, error) {
	if len(rows) == 0 {
		return []int32{}, Labels{}, nil
	}
	if n := countsFromZero(rows); n > 0 {
		return appendAs([]int32(nil), rows, len(rows)), Count(n), nil
	}
	lo, hi := slices.Min(rows), slices.Max(rows)
	if float64(hi)-float64(lo) > min(float64(2*len(rows)+1024), 1<<30) {
		codes, distinct, err := encode(j, rows)
		return codes, integerLabels(appendAs([]int64(nil), distinct, len(distinct))), err
	}
	rank := make([]int32, hi-lo+1)
	for _, value := range rows {
		rank[value-lo] = 1
	}
	var distinct []int64
	for offset, present := range rank {
		if present != 0 {
			rank[offset], distinct = int32(len(distinct)), append(distinct, int64(lo)+int64(offset))
		}
	}
	labels := integerLabels(distinct)
	if labels.counting() {
		return appendAs([]int32(nil), rows, len(rows)), labels, nil
	}
	return each(len(rows), func(i int) int32 { return rank[rows[i]-lo] }), labels, nil
}

// countsFromZero returns n if the rows hold exactly the values 0 to n-1 for a small
// n, and otherwise 0. That is the usual case, and takes one pass.
func countsFromZero[T int32 | int64](rows []T) int {
	var seen [256]bool
	for _, value := range rows {
		if uint64(value) >= uint64(len(seen)) {
			return 0
		}
		seen[value] = true
	}
	n := slices.Index(seen[:], false)
	if n < 0 || slices.Contains(seen[n:], true) {
		return 0
	}
	return n
}

// Labels reads a column that lists labels, each once, in the order it has them.
func (c *Column) Labels(j job.Job) (Labels, error) {
	codes, sorted, err := c.Encode(j)
	if err != nil {
		return Labels{}, err
	}
	seen := make([]bool, sorted.n)
	for _, code := range codes {
		if seen[code] {
			return Labels{}, c.errorf("lists %.40q twice", sorted.Text(int(code)))
		}
		seen[code] = true
	}
	if sorted.text != nil {
		return Names(each(sorted.n, func(i int) string { return sorted.text[codes[i]] })...), nil
	}
	return integerLabels(each(sorted.n, func(i int) int64 { return sorted.integer(codes[i]) })), nil
}

func (l Labels) integer(code int32) int64 {
	if l.integers == nil {
		return int64(code)
	}
	return l.integers[code]
}

// EncodeAs numbers the rows by known labels. owner says where those come from.
func (c *Column) EncodeAs(j job.Job, known Labels, owner string) ([]int32, error) {
	codes, found, err := c.Encode(j)
	if err != nil || found.counting() && known.counting() && found.n <= known.n {
		return codes, err
	}
	places := known.places(found)
	for row, code := range codes {
		if places[code] < 0 {
			return nil, c.errorf("has %.40q in row %d (counting from 0), which is not among %s (%s); drop those rows or add the label",
				found.Text(int(code)), row, owner, known.preview())
		}
	}
	return each(len(codes), func(i int) int32 { return places[codes[i]] }), nil
}

// places returns the code in l of each of the other labels, or -1.
func (l Labels) places(other Labels) []int32 {
	if l.counting() && other.text == nil {
		return each(other.n, func(i int) int32 {
			if value := other.integer(int32(i)); value >= 0 && value < int64(l.n) {
				return int32(value)
			}
			return -1
		})
	}
	next := make(map[string]int32, l.n)
	for code := range l.n {
		next[l.Text(code)] = int32(code) + 1
	}
	return each(other.n, func(i int) int32 { return next[other.Text(i)] - 1 })
}

func (l Labels) preview() string {
	const shown = 6
	text := strings.Join(each(min(l.n, shown), func(i int) string { return strconv.Quote(l.Text(i)) }), ", ")
	if l.n > shown {
		text += ", ..."
	}
	return text
}

// All returns the column of every label in order.
func (l Labels) All(name string) *Column {
	return l.Column(name, each(l.n, func(i int) int32 { return int32(i) }))
}

// Column returns the labels of the codes: int32 if they fit, else int64, or text in
// a dictionary.
func (l Labels) Column(name string, codes []int32) *Column {
	switch {
	case l.text != nil:
		kind := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int32, ValueType: arrow.BinaryTypes.String}
		return single(name, array.NewDictionaryArray(kind, Of("", codes).chunks[0], Strings("", l.text).chunks[0]))
	case l.integers == nil:
		return Of(name, codes)
	case slices.Min(l.integers) > math.MinInt32 && slices.Max(l.integers) <= math.MaxInt32:
		return Of(name, each(len(codes), func(i int) int32 { return int32(l.integers[codes[i]]) }))
	}
	return Of(name, each(len(codes), func(i int) int64 { return l.integers[codes[i]] }))
}

// Optional is Column with a null for each negative code.
func (l Labels) Optional(name string, codes []int32) *Column {
	valid, nulls := make([]byte, (len(codes)+7)/8), 0
	for i, code := range codes {
		if bitutil.SetBitTo(valid, i, code >= 0); code < 0 {
			nulls++
		}
	}
	full := l.Column(name, each(len(codes), func(i int) int32 { return max(codes[i], 0) })).chunks[0].Data().(*array.Data)
	buffers := []*memory.Buffer{memory.NewBufferBytes(valid), full.Buffers()[1]}
	dictionary, _ := full.Dictionary().(*array.Data)
	return single(name, array.MakeFromData(array.NewDataWithDictionary(full.DataType(), len(codes), buffers, nulls, 0, dictionary)))
}
