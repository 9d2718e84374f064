package nest

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"punctum/core/geom"
)

// value is a part of a configuration. All parts share the first error, and read as zero after it.
type value struct {
	data any
	path string
	err  *error
}

func (v value) failf(format string, arguments ...any) {
	if *v.err == nil {
		*v.err = fmt.Errorf("%s %s", v.path, fmt.Sprintf(format, arguments...))
	}
}

func as[T any](v value, wanted string) T {
	data, ok := v.data.(T)
	if !ok && *v.err == nil {
		text, _ := json.Marshal(v.data) // it came from JSON
		v.failf("must be %s, not %.60s", wanted, text)
	}
	return data
}

func (v value) number() float64 {
	number, err := parseFloat(string(as[json.Number](v, "a number")))
	if err != nil {
		v.failf("is out of range")
	}
	return number
}

func (v value) integer() int64 {
	if integer, err := as[json.Number](v, "a whole number").Int64(); err == nil {
		return integer
	}
	number := v.number()
	if number != math.Trunc(number) || math.Abs(number) > 1<<53 {
		v.failf("must be a whole number, not %v", number)
	}
	return int64(number)
}

func (v value) choice(choices ...string) string {
	text := as[string](v, "text")
	if !slices.Contains(choices, text) {
		v.failf("must be one of %s, not %.40q", strings.Join(choices, ", "), text)
	}
	return text
}

func (v value) list() (items []value) {
	for i, item := range as[[]any](v, "a list") {
		items = append(items, value{item, fmt.Sprintf("%s[%d]", v.path, i), v.err})
	}
	return items
}

func (v value) point() geom.Point {
	items := v.list()
	if len(items) != 2 {
		v.failf("must be two numbers")
		return geom.Point{}
	}
	return geom.Point{X: items[0].number(), Y: items[1].number()}
}

// transposed returns the entries of a square list of lists, column by column.
func (v value) transposed() []value {
	rows, entries := v.list(), []value{}
	for _, row := range rows {
		items := row.list()
		if len(items) != len(rows) {
			v.failf("must be square, but has %d row(s), one of them of %d", len(rows), len(items))
			return nil
		}
		entries = append(entries, items...)
	}
	return transpose(entries, len(rows))
}

// object remembers the keys that were asked for.
type object struct {
	value
	members map[string]any
	asked   []string
}

func (v value) object() *object {
	return &object{value: v, members: as[map[string]any](v, "an object")}
}

// or returns a member, or a default: text or a number. With nil the member is required.
func (o *object) or(key string, byDefault any) value {
	data := o.members[key]
	o.asked = append(o.asked, key)
	switch _, isText := byDefault.(string); {
	case data != nil:
	case byDefault == nil:
		o.failf("needs the key %s", key)
	case isText:
		data = byDefault
	default:
		data = json.Number(fmt.Sprint(byDefault))
	}
	return value{data, o.path + "." + key, o.err}
}

func (o *object) get(key string) value { return o.or(key, nil) }

// close refuses the keys that were not asked for, but for annotations.
func (o *object) close() {
	for _, key := range slices.Sorted(maps.Keys(o.members)) {
		if !slices.Contains(o.asked, key) && !strings.HasPrefix(key, "_") {
			o.failf("has the unknown key %.40q; its keys are %s, and notes start with _", key, strings.Join(o.asked, ", "))
		}
	}
}
