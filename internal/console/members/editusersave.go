package members

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

var detailInputs = []string{"firstName", "lastName", "phone"}

// userSave turns the edits of the Edit User page into steps. It sends nothing else, so that it undoes nobody else's
// change, and a name which is the person's own goes on following their profile.
type userSave struct {
	*frame.Visit
	member api.Member
	batch  *api.Batch
	// problem is that of the first input that could not be read.
	problem error
}

func editUser(v *frame.Visit) error {
	user, err := userOffering(v, api.MemberActionEdit)
	if err != nil {
		return err
	}
	if v.Form.Get(joinInput) == "" && v.Form.Edited(joinRoleInput) {
		return v.Refused(frame.Invalid(joinInput, v.Say("Choose the application that this role is for.")), showEditUser)
	}
	save := &userSave{Visit: v, member: user, batch: api.NewBatch("EditUser")}
	save.details()
	save.applicationRoles()
	save.accountRoles() // last, since visitors who lower their own role may need it for the other steps
	if save.problem != nil {
		return v.Refused(save.problem, showEditUser)
	}
	if save.batch.Empty() {
		return v.Done(v.Here(), "There was nothing to save.")
	}
	if err := save.batch.Run(v.Ctx, v.API); err != nil {
		if refusal, ok := api.Refusal(err); ok && refusal.Code == api.NotFound {
			refusal.Message = "A role or a membership has gone since this page was opened, so nothing was saved. Look it over and save again."
		}
		return v.Refused(err, showEditUser)
	}
	return v.Done(v.Here(), "The changes to %s are saved.", user.Email)
}

func (s *userSave) details() {
	if !slices.ContainsFunc(detailInputs, s.Form.Edited) {
		return
	}
	edit := func(input string) *string {
		if s.Form.Edited(input) {
			return new(s.Form.Get(input))
		}
		return nil
	}
	_, _ = api.UpdateMember(s.Ctx, s.batch.Step(""), api.MemberUpdateInput{
		AccountId: s.Account.Id, UserId: s.member.UserId, FirstName: edit("firstName"), LastName: edit("lastName"), Phone: edit("phone"),
	})
}

// grant is a role and its end. An empty role is none.
type grant struct {
	roleID string
	end    *time.Time
}

// present returns the member's role and its end in the account or the application with an id.
func (s *userSave) present(id string) (string, time.Time) {
	for _, m := range s.member.Memberships {
		if m.Account.Id == id {
			return m.Role.Id, m.RoleExpiresAt
		}
	}
	for _, held := range s.member.ApplicationRoles {
		if held.Application.Id == id {
			return held.Role.Id, held.ExpiresAt
		}
	}
	return "", time.Time{}
}

// grantIn lays the edits of a role's input and of its last day over what the member has in a place.
func (s *userSave) grantIn(input, id string) grant {
	roleID, present := s.present(id)
	if s.Form.Edited(input) || roleID == "" {
		roleID = s.Form.Get(input)
	}
	end, err := s.End(endInput(input), present)
	if s.problem = cmp.Or(s.problem, err); roleID == "" && !s.Form.Edited(endInput(input)) {
		end = nil
	}
	return grant{roleID, end}
}

// edits visits the edited lines whose inputs start with prefix, by the id in their names.
func (s *userSave) edits(prefix string) iter.Seq2[string, grant] {
	return func(yield func(string, grant) bool) {
		for _, input := range slices.Sorted(maps.Keys(s.Form.Values)) {
			id, ok := strings.CutPrefix(input, prefix)
			edited := s.Form.Edited(input) || (s.Form.Edited(endInput(input)) && s.Form.Get(input) != notAMember.Id)
			if ok && edited && !yield(id, s.grantIn(input, id)) {
				return
			}
		}
	}
}

func (s *userSave) applicationRoles() {
	if id := s.Form.Get(joinInput); id != "" {
		_, _ = api.AddApplicationMember(s.Ctx, s.batch.Step(joinRoleInput), api.ApplicationMemberAddInput{
			AccountId: s.Account.Id, ApplicationId: id, Email: s.member.Email, RoleId: s.Form.Get(joinRoleInput), Notify: true,
			RoleExpiresAt: s.grantIn(joinRoleInput, "").end,
		})
	}
	for id, g := range s.edits(applicationInput) {
		step := s.batch.Step(applicationInput + id)
		if g.roleID == "" {
			_, _ = api.RemoveApplicationMember(s.Ctx, step, api.ApplicationMemberRemoveInput{
				AccountId: s.Account.Id, ApplicationId: id, UserId: s.member.UserId,
			})
		} else {
			_, _ = api.UpdateApplicationMember(s.Ctx, step, api.ApplicationMemberUpdateInput{
				AccountId: s.Account.Id, ApplicationId: id, UserId: s.member.UserId, RoleId: g.roleID, RoleExpiresAt: g.end,
			})
		}
	}
}

func (s *userSave) accountRoles() {
	detail := func(input, present string) string {
		if s.Form.Edited(input) {
			return s.Form.Get(input)
		}
		return present
	}
	for id, g := range s.edits(organisationInput) {
		if step := s.batch.Step(organisationInput + id); s.Form.Initial(organisationInput+id) == notAMember.Id {
			_, _ = api.InviteMember(s.Ctx, step, api.MemberInviteInput{
				AccountId: id, Email: s.member.Email, RoleId: g.roleID, RoleExpiresAt: g.end,
				FirstName: detail("firstName", s.member.FirstName), LastName: detail("lastName", s.member.LastName),
			})
		} else {
			_, _ = api.SetAccountRole(s.Ctx, step, id, s.member.UserId, *api.RoleOrNone(g.roleID), g.end)
		}
	}
}
