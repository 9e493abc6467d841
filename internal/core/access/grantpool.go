package access

import (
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
	suspended, pending bool
}

type grantStep struct {
	from  *Grants
	added *assignment
}

func newGrantPool() grantPool {
	return grantPool{map[accountGrant]*Grants{}, map[grantStep]*Grants{}, map[assignment]*assignment{}}
}

// start returns grants with no application role.
func (p grantPool) start(roleID uuid.UUID, suspended, pending bool) *Grants {
	key := accountGrant{roleID, suspended, pending}
	if p.starts[key] == nil {
		p.starts[key] = &Grants{RoleID: roleID, Suspended: suspended, Pending: pending}
	}
	return p.starts[key]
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
		p.steps[step] = &next
	}
	return p.steps[step]
}
