package demo

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/ent/credential"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
	"tenantry/internal/service/accounts"
	"tenantry/internal/service/openid"
	"tenantry/internal/service/resources"
	"tenantry/internal/service/signin"
)

// vendor makes what the vendor would by commands.
func (s *seeder) vendor() {
	var errs [3]error
	var client openid.Credentials
	app, _ := url.Parse(cmp.Or(s.SignIn.Site.AppURL, "http://127.0.0.1:3000")) // the start has checked it
	s.sample.Callback = app.Scheme + "://" + app.Host + "/callback"
	s.sample.OperatorKey, errs[0] = signin.CreateOperatorKey(s.ctx, s.DB, "demo", credential.KindOperator)
	s.sample.StaffKey, errs[1] = signin.CreateOperatorKey(s.ctx, s.DB, "demo staff", credential.KindOperatorStaff)
	client, errs[2] = openid.CreateClient(s.ctx, s.DB, openid.Registration{Name: "Demo app", RedirectURIs: []string{s.sample.Callback}, Public: true})
	s.sample.ClientID, s.err = client.ID, errors.Join(errs[:]...)
}

func (s *seeder) persona(key, firstName, lastName, description string) *Persona {
	p := &Persona{Key: key, Description: description, Email: key + "@acme.example"}
	s.sample.Personas = append(s.sample.Personas, p)
	s.as("", func(ctx context.Context) error {
		// As if sign-up were open, whatever --signup says.
		open := *s.SignIn
		open.Config.Signup = "open"
		spent, err := open.NewChallenge(ctx, signin.Purpose{Email: p.Email, Lifetime: time.Minute})
		if err != nil {
			return err
		}
		session, _, err := open.CompleteLink(ctx, spent.Token)
		if err != nil {
			return err
		}
		printed, err := open.NewChallenge(ctx, signin.Purpose{Email: p.Email, Lifetime: signin.SessionLifetime})
		p.Token, p.UserID, p.Link = session.Token, session.User.ID, printed.Link
		return err
	})
	s.as(p.Token, func(ctx context.Context) error {
		_, err := s.Members.UpdateViewer(ctx, model.ViewerUpdateInput{
			FirstName: graphql.OmittableOf(&firstName), LastName: graphql.OmittableOf(&lastName),
		})
		return err
	})
	return p
}

func (s *seeder) account(name string) (id uuid.UUID) {
	s.asOwner(func(ctx context.Context) (err error) {
		open := *s.Accounts // whatever --account-creation says
		open.Config = accounts.Config{}
		id, err = open.CreateAccount(ctx, model.AccountCreateInput{Name: name})
		return err
	})
	return id
}

// equip puts an account on the largest plan with every feature, so that no step is refused.
func (s *seeder) equip(account uuid.UUID) {
	var features []string
	for _, feature := range s.product.Spec.Features {
		features = append(features, feature.Key)
	}
	s.setPlan(model.AccountPlanSetInput{AccountID: account, Features: features}, s.plan)
}

// setPlan leaves room to try things out, whatever the plan's own limits.
func (s *seeder) setPlan(in model.AccountPlanSetInput, plan catalog.Plan) {
	const room = 50
	raised := func(most *int) (unchanged graphql.Omittable[*int]) {
		if most == nil || *most >= room {
			return unchanged
		}
		return graphql.OmittableOf(new(room))
	}
	own := plan.Limits.Describe()
	in.PlanKey, in.Limits = plan.Key, &model.LimitsInput{
		Users: raised(own.Users), SubAccounts: raised(own.SubAccounts), Applications: raised(own.Applications), Devices: raised(own.Devices),
		DeviceEndpoints: raised(own.DeviceEndpoints), Dashboards: raised(own.Dashboards), Widgets: raised(own.Widgets),
	}
	s.as(s.sample.OperatorKey, func(ctx context.Context) error { return s.Plans.SetPlan(ctx, in) })
}

// ending makes an account whose plan ends, or ended, at an instant. The Admin and the Viewer are in it too.
func (s *seeder) ending(name string, plan catalog.Plan, endsAt time.Time) uuid.UUID {
	id := s.account(name)
	s.equip(id)
	s.invite(id, s.sample.Persona("admin"), new(s.roleNamed(id, authz.AccountScope, "Admin")))
	lab := s.application(id, "Field Lab")
	_, junior := s.applicationRoles()
	s.addTo(id, lab, s.sample.Persona("viewer"), junior)
	s.resources(id, lab)
	s.usage(id, plan)
	s.setPlan(model.AccountPlanSetInput{AccountID: id, EndsAt: &endsAt}, plan)
	return id
}

// usage takes about two fifths of what a plan allows of each of the catalog's own limits.
func (s *seeder) usage(account uuid.UUID, plan catalog.Plan) {
	for _, measure := range s.product.Measures {
		amount := int(min(*cmp.Or(plan.Limits[measure.Key], new(int64(30))), *cmp.Or(s.plan.Limits[measure.Key], new(int64(1e9))), 1e9) * 2 / 5)
		if measure.Own && amount > 0 {
			s.as(s.sample.OperatorKey, func(ctx context.Context) error {
				_, err := s.Plans.AdjustUsage(ctx, model.UsageAdjustInput{
					AccountID: account, Limit: string(measure.Key), Amount: amount, EventID: "demo-" + string(measure.Key),
				})
				return err
			})
		}
	}
}

// applicationRoles names the largest application role that lists members, and the smallest role. If the catalog has
// roles but none such, the first is a name for a custom one.
func (s *seeder) applicationRoles() (lead, junior string) {
	managed := slices.DeleteFunc(slices.Clone(s.product.Spec.Roles), func(r authz.RoleEntry) bool { return r.Scope != authz.ApplicationScope })
	if len(managed) == 0 {
		return "Admin", "Viewer"
	}
	slices.SortStableFunc(managed, func(a, b authz.RoleEntry) int { return len(a.Permissions) - len(b.Permissions) })
	lead = s.freeName("Lead")
	for _, role := range managed {
		if slices.Contains(role.Permissions, authz.AppReadUsers) {
			lead = role.Name
		}
	}
	return lead, managed[0].Name
}

// freeName returns a name for a custom role that no managed role has.
func (s *seeder) freeName(name string) string {
	for slices.ContainsFunc(s.product.Spec.Roles, func(r authz.RoleEntry) bool { return valid.NameKey(r.Name) == valid.NameKey(name) }) {
		name += " team"
	}
	return name
}

func (s *seeder) role(account uuid.UUID, scope authz.Scope, name, description string, slugs ...string) (id uuid.UUID) {
	s.asOwner(func(ctx context.Context) error {
		role, err := s.Roles.CreateRole(ctx, model.RoleCreateInput{
			AccountID: account, Scope: scope, Name: name, Description: &description, Permissions: slugs,
		})
		if err == nil {
			id = role.ID
		}
		return err
	})
	return id
}

// roleNamed returns uuid.Nil if there is no such role.
func (s *seeder) roleNamed(account uuid.UUID, scope authz.Scope, name string) (id uuid.UUID) {
	s.asOwner(func(ctx context.Context) error {
		owner, err := access.StandingIn(ctx, account)
		if err != nil {
			return err
		}
		if role := owner.Account.FindRole(func(r *authz.Role) bool { return r.Scope == scope && r.Name == name }); role != nil {
			id = role.ID
		}
		return nil
	})
	return id
}

// join accepts a persona's invitation.
func (s *seeder) join(account uuid.UUID, p *Persona) {
	s.as(p.Token, func(ctx context.Context) error {
		s.Members.NoteArrival(ctx, account)
		return nil
	})
}

func (s *seeder) invite(account uuid.UUID, p *Persona, roleID *uuid.UUID) {
	defer s.join(account, p)
	s.asOwner(func(ctx context.Context) error {
		_, err := s.Members.InviteMember(ctx, model.MemberInviteInput{AccountID: account, Email: p.Email, RoleID: roleID})
		return err
	})
}

func (s *seeder) application(account uuid.UUID, name string) (id uuid.UUID) {
	s.asOwner(func(ctx context.Context) error {
		application, err := s.Accounts.CreateApplication(ctx, model.ApplicationCreateInput{AccountID: account, Name: name})
		if err == nil {
			id = application.ID
		}
		return err
	})
	return id
}

func (s *seeder) addTo(account, application uuid.UUID, p *Persona, role string) {
	defer s.join(account, p)
	roleID := s.roleNamed(account, authz.ApplicationScope, role)
	s.asOwner(func(ctx context.Context) error {
		_, err := s.Members.AddApplicationMember(ctx, model.ApplicationMemberAddInput{
			AccountID: account, ApplicationID: application, Email: p.Email, RoleID: &roleID,
		})
		return err
	})
}

// group invites people into a new group that has a role in an application. The last is in it for a month.
func (s *seeder) group(account uuid.UUID, name string, application uuid.UUID, role string, addresses ...string) {
	roles := []*model.ApplicationRoleInput{{ApplicationID: application, RoleID: new(s.roleNamed(account, authz.ApplicationScope, role))}}
	s.asOwner(func(ctx context.Context) error {
		group, err := s.Groups.Create(ctx, model.GroupCreateInput{AccountID: account, Name: name, ApplicationRoles: roles})
		if err != nil {
			return err
		}
		in := model.MembersApplyInput{AccountID: account}
		for _, address := range addresses {
			in.Changes = append(in.Changes, &model.MemberChange{Email: &address, GroupID: &group.ID})
		}
		in.Changes[len(addresses)-1].RoleExpiresAt = graphql.OmittableOf(new(s.Access.Now().AddDate(0, 1, 0)))
		_, err = s.Members.Apply(ctx, in)
		return err
	})
}

func (s *seeder) resources(account, application uuid.UUID) {
	if s.product.CoreOnly {
		return
	}
	for _, r := range resources.Samples {
		s.as(s.sample.OperatorKey, func(ctx context.Context) error {
			_, err := s.Resources.CreateResource(ctx, model.ResourceCreateInput{
				AccountID: account, ApplicationID: &application, Scope: authz.ApplicationScope,
				Kind: r.Kind, Name: r.Name, ExternalID: &r.ExternalID,
			})
			return err
		})
	}
}
