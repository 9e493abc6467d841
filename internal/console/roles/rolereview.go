package roles

import (
	"cmp"
	"slices"
	"strings"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// mostNamed is how many people and keys a review names. The rest are counted.
const mostNamed = 40

// roleReview is what a dry run says that saving a role would do.
type roleReview struct {
	before, after api.Role
	impacts       []impact
	truncated     bool
}

// impact is the people and keys who would gain and lose the same.
type impact struct {
	gained, lost []string
	names        []string
	unnamed      int
}

func reviewRole(v *frame.Visit, role api.Role, input api.RoleUpdateInput) error {
	var effects api.Effects
	answer, err := api.PreviewRoleUpdate(v.Ctx, v.API.Reporting(&effects), input)
	if err != nil {
		return v.Refused(err, showRole)
	}
	review := roleReview{before: role, after: answer.RoleUpdate, truncated: effects.Truncated}
	if review.impacts, err = impacts(v, effects.Changes); err != nil {
		return err
	}
	return v.Render("Review changes", reviewPage(v, review))
}

func impacts(v *frame.Visit, changes []api.AccessChange) ([]impact, error) {
	var keys []api.Key
	if slices.ContainsFunc(changes, func(c api.AccessChange) bool { return c.APIKeyID != "" }) && v.Access().Shows(api.NavigationItemApiKeys) {
		var err error
		if keys, err = frame.Whole(v.Keys); err != nil {
			return nil, err
		}
	}
	var impacts []impact
	for n, change := range changes {
		i := slices.IndexFunc(impacts, func(each impact) bool {
			return slices.Equal(each.gained, change.Gained) && slices.Equal(each.lost, change.Lost)
		})
		if i < 0 {
			i, impacts = len(impacts), append(impacts, impact{gained: change.Gained, lost: change.Lost})
		}
		if n >= mostNamed {
			impacts[i].unnamed++
			continue
		}
		name, err := nameOf(v, change, keys)
		if err != nil {
			return nil, err
		}
		impacts[i].names = append(impacts[i].names, name)
	}
	return impacts, nil
}

// nameOf says who a change is about, and where.
func nameOf(v *frame.Visit, change api.AccessChange, keys []api.Key) (string, error) {
	var where string
	if change.ApplicationID != "" {
		answer, err := api.GetApplication(v.Ctx, v.API, v.Account.Id, change.ApplicationID)
		if err != nil {
			return "", err
		}
		where = " in " + answer.Application.Name
	}
	if change.APIKeyID != "" {
		name := "API key"
		if i := slices.IndexFunc(keys, func(k api.Key) bool { return k.Id == change.APIKeyID }); i >= 0 {
			name += " " + keys[i].Name
		}
		return name + where, nil
	}
	person, err := personOf(v, change)
	return cmp.Or(person.Name(), "A user") + where, err
}

// personOf looks in whichever member list the visitor may read, and returns nobody if that is neither.
func personOf(v *frame.Visit, change api.AccessChange) (person api.Person, err error) {
	switch {
	case change.UserID == v.User.Id:
		person.FirstName = "You"
	case v.Access().Shows(api.NavigationItemUserManagement):
		var answer *api.GetMemberResponse
		answer, err = api.GetMember(v.Ctx, v.API, v.Account.Id, change.UserID)
		person = answer.Account.Member.Person
	case change.ApplicationID != "":
		var answer *api.GetApplicationMemberResponse
		answer, err = api.GetApplicationMember(v.Ctx, v.API, v.Account.Id, change.ApplicationID, change.UserID)
		person = answer.Application.Member.Person
	}
	if api.Is(err, api.Forbidden) || api.Is(err, api.NotFound) {
		return person, nil
	}
	return person, err
}

func (i impact) who() string {
	names := slices.Clone(i.names)
	if i.unnamed > 0 {
		names = append(names, frame.Count(i.unnamed, "other"))
	}
	return strings.Join(names, ", ")
}

// without returns the slugs that are not among the others.
func without(slugs, others []string) []string {
	return slices.DeleteFunc(slices.Clone(slugs), func(slug string) bool { return slices.Contains(others, slug) })
}
