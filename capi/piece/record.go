package piece

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
)

// Record is the work on the items from Lo up to Hi, in one round of a call.
type Record struct {
	// Call is a fingerprint of the call's settings, below 2^53.
	Call          int64
	Round, Lo, Hi int
	Body          []float64
}

const (
	// mark starts a record. It must change with the layout.
	mark = 0x70756e637401
	// The mark, the four numbers, the length of the body, and after the body a checksum.
	overhead = 7
)

// Append adds the record to some words.
func (r Record) Append(words []float64) []float64 {
	first := len(words)
	words = append(slices.Grow(words, overhead+len(r.Body)),
		mark, float64(r.Call), float64(r.Round), float64(r.Lo), float64(r.Hi), float64(len(r.Body)))
	words = append(words, r.Body...)
	return append(words, checksum(words[first:]))
}

// Split returns the whole records with which the words start, and the words that they fill.
// The bodies share the words.
func Split(words []float64) (records []Record, used int) {
	for rest := words; len(rest) >= overhead && rest[0] == mark && rest[5] >= 0 && rest[5] <= float64(len(rest)-overhead); rest = words[used:] {
		end := overhead - 1 + int(rest[5])
		if checksum(rest[:end]) != rest[end] {
			break
		}
		records = append(records, Record{int64(rest[1]), int(rest[2]), int(rest[3]), int(rest[4]), rest[overhead-1 : end]})
		used += end + 1
	}
	return records, used
}

func checksum(words []float64) float64 {
	var sum uint32
	for run := range slices.Chunk(words, 4096) {
		sum = crc32.Update(sum, crc32.IEEETable, Bytes(run))
	}
	return float64(sum)
}

// Bytes returns words as a file holds them.
func Bytes(words []float64) []byte {
	data := make([]byte, 8*len(words))
	for i, word := range words {
		binary.LittleEndian.PutUint64(data[8*i:], math.Float64bits(word))
	}
	return data
}

// Words is the inverse of Bytes. It drops an incomplete last word.
func Words(data []byte) []float64 {
	words := make([]float64, len(data)/8)
	for i := range words {
		words[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return words
}
