package access

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/google/uuid"
)

// grantPool builds the grants of an account's members so that equal ones are stored once. Most people hold what many
// others do, and then a member costs little more than their id.
type grantPool struct {
	starts      map[accountGrant]*Grants
	steps       map[grantStep]*Grants
	assignments map[assignment]*assignment
}

type accountGrant struct {
	roleID             uuid.UUID
	end                End
	suspended, pending bool
	groups             string // their places, in order, as bytes
}

type grantStep struct {
	from  *Grants
	added *assignment
}

func newGrantPool() grantPool {
	return grantPool{map[accountGrant]*Grants{}, map[grantStep]*Grants{}, map[assignment]*assignment{}}
}

// start returns grants with no application role.
func (p grantPool) start(own accountGrant, groups []place) *Grants {
	slices.SortFunc(groups, func(a, b place) int { return bytes.Compare(a.groupID[:], b.groupID[:]) })
	var joined []byte
	for _, each := range groups {
		joined = binary.AppendVarint(append(joined, each.groupID[:]...), int64(each.end))
	}
	if own.groups = string(joined); p.starts[own] == nil {
		p.starts[own] = Grants{RoleID: own.roleID, RoleEnd: own.end, Suspended: own.suspended, Pending: own.pending, groups: slices.Clone(groups)}.settled()
	}
	return p.starts[own]
}

// with returns grants that have one application role more.
func (p grantPool) with(from *Grants, added assignment) *Grants {
	if p.assignments[added] == nil {
		p.assignments[added] = new(added)
	}
	step := grantStep{from, p.assignments[added]}
	if p.steps[step] == nil {
		next := *from
		next.applications = slices.Concat(from.applications, []*assignment{step.added})
		p.steps[step] = next.settled()
	}
	return p.steps[step]
}
