package members

import (
	"iter"
	"maps"
	"slices"
	"strings"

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
}

func editUser(v *frame.Visit) error {
	user, err := userOffering(v, api.MemberActionEdit)
	if err != nil {
		return err
	}
	if v.Form.Get(joinInput) == "" && v.Form.Edited(joinRoleInput) {
		return v.Refused(frame.Invalid(joinInput, v.Say("Choose the application that this role is for.")), showEditUser)
	}
	save := userSave{v, user, api.NewBatch("EditUser")}
	save.details()
	save.applicationRoles()
	save.accountRoles() // last, since visitors who lower their own role may need it for the other steps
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

func (s userSave) details() {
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

// edits visits the edited selects whose names start with prefix, as the id in the name and the chosen role.
func (s userSave) edits(prefix string) iter.Seq2[string, string] {
	return func(yield func(id, roleID string) bool) {
		for _, input := range slices.Sorted(maps.Keys(s.Form.Values)) {
			if id, ok := strings.CutPrefix(input, prefix); ok && s.Form.Edited(input) && !yield(id, s.Form.Get(input)) {
				return
			}
		}
	}
}

func (s userSave) applicationRoles() {
	if id := s.Form.Get(joinInput); id != "" {
		_, _ = api.AddApplicationMember(s.Ctx, s.batch.Step(joinRoleInput), api.ApplicationMemberAddInput{
			AccountId: s.Account.Id, ApplicationId: id, Email: s.member.Email, RoleId: s.Form.Get(joinRoleInput), Notify: true,
		})
	}
	for id, roleID := range s.edits(applicationInput) {
		step := s.batch.Step(applicationInput + id)
		if roleID == "" {
			_, _ = api.RemoveApplicationMember(s.Ctx, step, api.ApplicationMemberRemoveInput{
				AccountId: s.Account.Id, ApplicationId: id, UserId: s.member.UserId,
			})
		} else {
			_, _ = api.UpdateApplicationMember(s.Ctx, step, api.ApplicationMemberUpdateInput{
				AccountId: s.Account.Id, ApplicationId: id, UserId: s.member.UserId, RoleId: roleID,
			})
		}
	}
}

func (s userSave) accountRoles() {
	detail := func(input, present string) string {
		if s.Form.Edited(input) {
			return s.Form.Get(input)
		}
		return present
	}
	for id, roleID := range s.edits(organisationInput) {
		switch step := s.batch.Step(organisationInput + id); {
		case s.Form.Initial(organisationInput+id) == notAMember.Id:
			_, _ = api.InviteMember(s.Ctx, step, api.MemberInviteInput{
				AccountId: id, Email: s.member.Email, RoleId: roleID,
				FirstName: detail("firstName", s.member.FirstName), LastName: detail("lastName", s.member.LastName),
			})
		case roleID == "":
			_, _ = api.SetAccountRole(s.Ctx, step, id, s.member.UserId, nil)
		default:
			_, _ = api.SetAccountRole(s.Ctx, step, id, s.member.UserId, &roleID)
		}
	}
}
