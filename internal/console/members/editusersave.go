package console

import (
	"iter"
	"maps"
	"slices"
	"strings"

	"tenantry/internal/console/api"
)

var detailInputs = []string{"firstName", "lastName", "phone"}

// userSave turns the edits of the Edit User page into steps. It sends nothing else, so that it undoes nobody else's
// change, and a name which is the person's own goes on following their profile.
type userSave struct {
	*visit
	member api.Member
	batch  *api.Batch
}

func editUser(v *visit) error {
	user, err := v.userOffering(api.MemberActionEdit)
	if err != nil {
		return err
	}
	if v.form.Get(joinInput) == "" && v.form.Edited(joinRoleInput) {
		return v.refused(invalid(joinInput, "Choose the application that this role is for."), showEditUser)
	}
	save := userSave{v, user, api.NewBatch("EditUser")}
	save.details()
	save.applicationRoles()
	save.accountRoles() // last, since visitors who lower their own role may need it for the other steps
	if save.batch.Empty() {
		return v.done(v.here(), "There was nothing to save.")
	}
	if err := save.batch.Run(v.ctx, v.api); err != nil {
		if refusal, ok := api.Refusal(err); ok && refusal.Code == api.NotFound {
			refusal.Message = "A role or a membership has gone since this page was opened, so nothing was saved. Look it over and save again."
		}
		return v.refused(err, showEditUser)
	}
	return v.done(v.here(), "The changes to %s are saved.", user.Email)
}

func (s userSave) details() {
	if !slices.ContainsFunc(detailInputs, s.form.Edited) {
		return
	}
	edit := func(input string) *string {
		if s.form.Edited(input) {
			return new(s.form.Get(input))
		}
		return nil
	}
	_, _ = api.UpdateMember(s.ctx, s.batch.Step(""), api.MemberUpdateInput{
		AccountId: s.account.Id, UserId: s.member.UserId, FirstName: edit("firstName"), LastName: edit("lastName"), Phone: edit("phone"),
	})
}

// edits visits the edited selects whose names start with prefix, as the id in the name and the chosen role.
func (s userSave) edits(prefix string) iter.Seq2[string, string] {
	return func(yield func(id, roleID string) bool) {
		for _, input := range slices.Sorted(maps.Keys(s.form.Values)) {
			if id, ok := strings.CutPrefix(input, prefix); ok && s.form.Edited(input) && !yield(id, s.form.Get(input)) {
				return
			}
		}
	}
}

func (s userSave) applicationRoles() {
	if id := s.form.Get(joinInput); id != "" {
		_, _ = api.AddApplicationMember(s.ctx, s.batch.Step(joinRoleInput), api.ApplicationMemberAddInput{
			AccountId: s.account.Id, ApplicationId: id, Email: s.member.Email, RoleId: s.form.Get(joinRoleInput),
		})
	}
	for id, roleID := range s.edits(applicationInput) {
		step := s.batch.Step(applicationInput + id)
		if roleID == "" {
			_, _ = api.RemoveApplicationMember(s.ctx, step, api.ApplicationMemberRemoveInput{
				AccountId: s.account.Id, ApplicationId: id, UserId: s.member.UserId,
			})
		} else {
			_, _ = api.UpdateApplicationMember(s.ctx, step, api.ApplicationMemberUpdateInput{
				AccountId: s.account.Id, ApplicationId: id, UserId: s.member.UserId, RoleId: roleID,
			})
		}
	}
}

func (s userSave) accountRoles() {
	detail := func(input, present string) string {
		if s.form.Edited(input) {
			return s.form.Get(input)
		}
		return present
	}
	for id, roleID := range s.edits(organisationInput) {
		switch step := s.batch.Step(organisationInput + id); {
		case s.form.Initial(organisationInput+id) == notAMember.Id:
			_, _ = api.InviteMember(s.ctx, step, api.MemberInviteInput{
				AccountId: id, Email: s.member.Email, RoleId: roleID,
				FirstName: detail("firstName", s.member.FirstName), LastName: detail("lastName", s.member.LastName),
			})
		case roleID == "":
			_, _ = api.SetAccountRole(s.ctx, step, id, s.member.UserId, nil)
		default:
			_, _ = api.SetAccountRole(s.ctx, step, id, s.member.UserId, &roleID)
		}
	}
}
