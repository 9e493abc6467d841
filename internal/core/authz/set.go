package authz

import "math/bits"

// MaxPermissions is how many slugs a catalog may hold.
const MaxPermissions = 256

// Set is a set of a catalog's permissions. Its bits mean nothing outside this process: slugs are what is stored.
type Set [MaxPermissions / 64]uint64

// Has reports whether p is in the set.
func (s *Set) Has(p *Permission) bool { return s[p.bit/64]&(1<<(p.bit%64)) != 0 }

// Add puts p in the set.
func (s *Set) Add(p *Permission) { s[p.bit/64] |= 1 << (p.bit % 64) }

// Union returns what is in either set.
func (s Set) Union(other Set) Set {
	for i := range s {
		s[i] |= other[i]
	}
	return s
}

// Without returns what is in s and not in other.
func (s Set) Without(other Set) Set {
	for i := range s {
		s[i] &^= other[i]
	}
	return s
}

// Intersect returns what is in both sets.
func (s Set) Intersect(other Set) Set { return s.Without(s.Without(other)) }

// Empty reports whether the set holds nothing.
func (s Set) Empty() bool { return s == Set{} }

// Len counts the set's permissions.
func (s Set) Len() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}
