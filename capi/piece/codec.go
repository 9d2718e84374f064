// Package piece is the form in which the parts of a divided operation travel and are stored:
// finite doubles, which every host holds exactly and can join end to end.
package piece

import (
	"errors"
	"math"
	"reflect"
)

// ErrDamaged is the failure to read what Append or Record.Append wrote.
var ErrDamaged = errors.New("the pieces are damaged or cut short; pass them on unchanged")

// Append adds a value made of numbers, text, slices, arrays and structs with exported fields.
// A field of an interface type is left out.
func Append(words []float64, value any) []float64 { return appendValue(words, reflect.ValueOf(value)) }

func appendBits(words []float64, bits uint64) []float64 {
	return append(words, float64(bits>>32), float64(uint32(bits)))
}

// appendFloats writes 0 for a value that is not finite, and then lists the places and bits of those.
func appendFloats(words, values []float64) []float64 {
	first := len(words)
	words = append(append(words, values...), 0)
	for i, v := range values {
		if v-v != 0 {
			words[first+i] = 0
			words[first+len(values)]++
			words = appendBits(append(words, float64(i)), math.Float64bits(v))
		}
	}
	return words
}

func appendValue(words []float64, v reflect.Value) []float64 {
	switch v.Kind() {
	case reflect.Bool:
		if v.Bool() {
			return append(words, 1)
		}
		return append(words, 0)
	case reflect.Uint8:
		return append(words, float64(v.Uint()))
	case reflect.Int, reflect.Int32, reflect.Int64:
		return appendBits(words, uint64(v.Int()))
	case reflect.Float64:
		return appendFloats(words, []float64{v.Float()})
	case reflect.String:
		return Append(words, []byte(v.String()))
	case reflect.Interface:
	case reflect.Struct:
		for i := range v.NumField() {
			words = appendValue(words, v.Field(i))
		}
	case reflect.Array:
		return appendItems(words, v)
	default:
		if v.IsNil() {
			return append(words, -1)
		}
		return appendItems(append(words, float64(v.Len())), v)
	}
	return words
}

func appendItems(words []float64, v reflect.Value) []float64 {
	switch items := v.Interface().(type) {
	case []float64:
		return appendFloats(words, items)
	case []int32:
		for _, item := range items {
			words = append(words, float64(item))
		}
	default:
		for i := range v.Len() {
			words = appendValue(words, v.Index(i))
		}
	}
	return words
}

// Read is the inverse of Append. The value must fill the words, and does not share them.
func Read[T any](words []float64) (value T, err error) {
	err = ReadInto(words, reflect.ValueOf(&value).Elem())
	return value, err
}

// ReadInto is Read for a value that can be set.
func ReadInto(words []float64, into reflect.Value) error {
	r := reader{words: words}
	if r.value(into); r.failed || len(r.words) > 0 {
		return ErrDamaged
	}
	return nil
}

// reader gives zeros once it has failed.
type reader struct {
	words  []float64
	failed bool
}

func (r *reader) take(n int) (taken []float64) {
	if r.failed = r.failed || n > len(r.words); r.failed {
		return make([]float64, n)
	}
	taken, r.words = r.words[:n], r.words[n:]
	return taken
}

// count reads a number from least to most.
func (r *reader) count(least, most int) int {
	n := r.take(1)[0]
	if !(n >= float64(least) && n <= float64(most)) {
		r.failed = true
		return 0
	}
	return int(n)
}

func (r *reader) bits() uint64 {
	halves := r.take(2)
	return uint64(halves[0])<<32 | uint64(halves[1])
}

func (r *reader) floats(into []float64) {
	copy(into, r.take(len(into)))
	for range r.count(0, len(into)) {
		place := r.count(0, len(into)-1)
		into[place] = math.Float64frombits(r.bits())
	}
}

func (r *reader) value(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(r.count(0, 1) == 1)
	case reflect.Uint8:
		v.SetUint(uint64(r.count(0, math.MaxUint8)))
	case reflect.Int, reflect.Int32, reflect.Int64:
		v.SetInt(int64(r.bits()))
	case reflect.Float64:
		var one [1]float64
		r.floats(one[:])
		v.SetFloat(one[0])
	case reflect.String:
		var text []byte
		r.value(reflect.ValueOf(&text).Elem())
		v.SetString(string(text))
	case reflect.Interface:
	case reflect.Struct:
		for i := range v.NumField() {
			r.value(v.Field(i))
		}
	case reflect.Array:
		r.items(v)
	default:
		if n := r.count(-1, len(r.words)); n >= 0 {
			v.Set(reflect.MakeSlice(v.Type(), n, n))
			r.items(v)
		}
	}
}

func (r *reader) items(v reflect.Value) {
	switch items := v.Interface().(type) {
	case []float64:
		r.floats(items)
	case []int32:
		for i, word := range r.take(len(items)) {
			items[i] = int32(word)
		}
	default:
		for i := 0; i < v.Len() && !r.failed; i++ {
			r.value(v.Index(i))
		}
	}
}
