package memberfiles

import (
	"context"
	"errors"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/internal/core/model"
	"tenantry/internal/service/memberfiles/membercsv"
	"tenantry/internal/service/members"
)

// apply grants a row. A person's first row carries all that the file says about them, and each later one only its
// application and its group.
func (row *plannedRow) apply(ctx context.Context, run *members.Run) (*model.ImportRow, uuid.UUID, error) {
	person := row.person
	wish := &members.Wish{MemberChange: model.MemberChange{Email: &person.email, GroupID: row.groupID}}
	if row.application != nil {
		wish.ApplicationID = &row.application.ID
		if naming := person.applicationRows[row.application.ID]; naming != nil {
			wish.RoleIfAbsent = &naming.applicationRole.ID // a later row may name what this one leaves blank
		}
	}
	if row.applicationRole != nil {
		wish.ApplicationRoleID = &row.applicationRole.ID
	}
	if !person.seen {
		person.seen = true
		person.describe(wish)
		wish.IfNew = func(wish *members.Wish) error {
			defer person.describe(wish)
			return completeNewcomer(person)
		}
		return run.Row(ctx, wish)
	}
	// If they have not joined, their first row is faulty, and this one would only say so again.
	wish.IfNew = func(*members.Wish) error { return errFirstRowFaulty }
	done, userID, err := run.Row(ctx, wish)
	if errors.Is(err, errFirstRowFaulty) {
		return &model.ImportRow{Outcome: model.ImportOutcomeUnchanged}, userID, nil
	}
	return done, userID, err
}

var errFirstRowFaulty = errors.New("memberfiles: the person's first row is faulty")

// describe puts the personColumns in a wish. A blank cell wishes nothing.
func (p *listedPerson) describe(wish *members.Wish) {
	text := func(column membercsv.Column) (blank graphql.Omittable[*string]) {
		if p.stated[column] == "" {
			return blank
		}
		return graphql.OmittableOf(&p.stated[column])
	}
	wish.FirstName, wish.LastName, wish.Phone = text(membercsv.FirstName), text(membercsv.LastName), text(membercsv.Phone)
	if p.role != nil {
		wish.RoleID = graphql.OmittableOf(&p.role.ID)
	}
	if p.states(membercsv.Suspended) {
		wish.Suspended = new(p.stated[membercsv.Suspended] == yes)
	}
}
