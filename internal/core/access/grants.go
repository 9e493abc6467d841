package access

import (
	"slices"
	"time"

	"github.com/google/uuid"
)

// End is the instant from which a grant gives nothing.
type End int64

// Never is the end of a grant that has none.
const Never End = 0

// EndAt converts an instant, or nil for never.
func EndAt(t *time.Time) End {
	if t == nil {
		return Never
	}
	return End(t.UnixMicro())
}

// Time is the reverse of EndAt.
func (e End) Time() *time.Time {
	if e == Never {
		return nil
	}
	return new(time.UnixMicro(int64(e)).UTC())
}

// HasCome reports whether a grant with this end has ended by an instant.
func (e End) HasCome(now time.Time) bool { return e != Never && int64(e) <= now.UnixMicro() }

// After reports whether it is later than another.
func (e End) After(other End) bool { return other != Never && (e == Never || e > other) }

// Grants is what a member, a key or a group was given in an account.
type Grants struct {
	RoleID    uuid.UUID // uuid.Nil: no account role
	RoleEnd   End
	Suspended bool
	// Pending marks a person who has not joined. It changes no decision.
	Pending      bool
	applications []*assignment
	groups       []place
	// firstEnd is the earliest of all its ends.
	firstEnd End
}

// assignment may name an application that has since been deleted: deleting one does not touch its members.
type assignment struct {
	applicationID, roleID uuid.UUID
	end                   End
}

// place may likewise name a group that has been deleted.
type place struct {
	groupID uuid.UUID
	end     End
}

// ends lists the instants at which the grants give less, in order.
func (g Grants) ends() (all []End) {
	note := func(end End) {
		if end != Never {
			all = append(all, end)
		}
	}
	note(g.RoleEnd)
	for _, a := range g.applications {
		note(a.end)
	}
	for _, p := range g.groups {
		note(p.end)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// settled finishes a changed copy.
func (g Grants) settled() *Grants {
	g.firstEnd = Never
	if ends := g.ends(); ends != nil {
		g.firstEnd = ends[0]
	}
	return &g
}

// At returns what is left of the grants at an instant. It allocates only between an end and the deletion of its row.
func (g Grants) At(now time.Time) Grants {
	if !g.firstEnd.HasCome(now) {
		return g
	}
	if g.RoleEnd.HasCome(now) {
		g.RoleID, g.RoleEnd = uuid.Nil, Never
	}
	g.applications = slices.DeleteFunc(slices.Clone(g.applications), func(a *assignment) bool { return a.end.HasCome(now) })
	g.groups = slices.DeleteFunc(slices.Clone(g.groups), func(p place) bool { return p.end.HasCome(now) })
	return *g.settled()
}

// Own returns the grants without their groups.
func (g Grants) Own() Grants {
	g.groups = nil
	return g
}

// WithRole returns the grants with another account role, or with none for the zero id.
func (g Grants) WithRole(roleID uuid.UUID, end End) *Grants {
	g.RoleID, g.RoleEnd = roleID, end
	return g.settled()
}

// WithRoleIn returns the grants with another role in an application, or with none there for the zero id.
func (g Grants) WithRoleIn(applicationID, roleID uuid.UUID, end End) *Grants {
	g.applications = slices.DeleteFunc(slices.Clone(g.applications), func(a *assignment) bool { return a.applicationID == applicationID })
	if roleID != uuid.Nil {
		g.applications = append(g.applications, &assignment{applicationID, roleID, end})
	}
	return g.settled()
}

// EndIn returns the end of the grants' own role in an application, and whether they have one.
func (g Grants) EndIn(applicationID uuid.UUID) (End, bool) {
	if i := slices.IndexFunc(g.applications, func(a *assignment) bool { return a.applicationID == applicationID }); i >= 0 {
		return g.applications[i].end, true
	}
	return Never, false
}

// EndInGroup returns the end of the grants' place in a group, and whether they have one.
func (g Grants) EndInGroup(id uuid.UUID) (End, bool) {
	if i := slices.IndexFunc(g.groups, func(p place) bool { return p.groupID == id }); i >= 0 {
		return g.groups[i].end, true
	}
	return Never, false
}

// IsInGroup reports whether the grants come with a group.
func (g Grants) IsInGroup(id uuid.UUID) bool {
	_, isIn := g.EndInGroup(id)
	return isIn
}

// WithGroup returns the grants with a place in a group.
func (g Grants) WithGroup(id uuid.UUID, end End) *Grants {
	g.groups = append(g.WithoutGroup(id).groups, place{id, end})
	return g.settled()
}

// WithoutGroup returns the grants with no place in a group.
func (g Grants) WithoutGroup(id uuid.UUID) *Grants {
	g.groups = slices.DeleteFunc(slices.Clone(g.groups), func(p place) bool { return p.groupID == id })
	return g.settled()
}
