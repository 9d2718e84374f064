package rng

// Skip returns the key whose child i is this key's child n+i.
func (k Key) Skip(n int) Key { return Key(unmix(mix(uint64(k)) + uint64(n))) }

// unmix is the inverse of mix. The factors are the inverses of its own, modulo 2^64.
func unmix(x uint64) uint64 {
	x = (x ^ x>>31 ^ x>>62) * 0x319642b2d24d8ec3
	x = (x ^ x>>27 ^ x>>54) * 0x96de1b173f119089
	return (x ^ x>>30 ^ x>>60) - 0x9e3779b97f4a7c15
}
