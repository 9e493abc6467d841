// Package demo fills a throwaway database with a sample account, through the same services as the API.
package demo

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
	"tenantry/internal/service/accounts"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/keys"
	"tenantry/internal/service/members"
	"tenantry/internal/service/resources"
	"tenantry/internal/service/roles"
	"tenantry/internal/service/signin"
)

// Persona is one of the sample account's people.
type Persona struct {
	// Key is the part of their address before the @.
	Key, Description   string
	Email, Token, Link string
	UserID             uuid.UUID
}

// Sample is what Seed made.
type Sample struct {
	Personas    []*Persona
	OperatorKey string
	// AccountID is the main account. ApplicationID is the application in which the personas have their roles.
	AccountID, ApplicationID uuid.UUID
	// Others are further accounts of the same Owner, by state.
	Others map[authz.Status]uuid.UUID
}

// Persona returns the persona with a key, or nil.
func (s *Sample) Persona(key string) *Persona {
	for _, p := range s.Personas {
		if p.Key == key {
			return p
		}
	}
	return nil
}

// Print tells a newcomer how to get in.
func (s *Sample) Print(w io.Writer, url, mailDir string, console bool) {
	fmt.Fprintf(w, "\nTenantry is serving sample data. It is gone when you stop it.\n\n")
	if console {
		fmt.Fprintf(w, "  Console       %s/console (open a sign-in link below)\n", url)
	}
	fmt.Fprintf(w, "  Playground    %s/playground (signed in as the Owner)\n", url)
	fmt.Fprintf(w, "  Account       %s\n  Application   %s\n", s.AccountID, s.ApplicationID)
	fmt.Fprintf(w, "  Operator key  %s\n  Mail          %s\n", s.OperatorKey, mailDir)
	for _, p := range s.Personas {
		fmt.Fprintf(w, "\n%s: %s\n  Sign in  %s\n  Token    %s\n", p.Email, p.Description, p.Link, p.Token)
	}
	fmt.Fprintln(w)
}

// Services is what the sample is made with.
type Services struct {
	DB        *store.DB
	Access    *access.Service
	SignIn    *signin.Service
	Accounts  *accounts.Service
	Members   *members.Service
	Roles     *roles.Service
	Resources *resources.Service
	Keys      *keys.Service
	Plans     *billing.Plans
}

// seeder stops at its first error, so that the script below reads as a list of steps.
type seeder struct {
	ctx context.Context
	Services
	sample *Sample
	plan   string
	err    error
}

func (s *seeder) as(token string, step func(context.Context) error) {
	if s.err == nil {
		s.err = step(s.Access.WithCaller(s.ctx, token))
	}
}

func (s *seeder) asOwner(step func(context.Context) error) { s.as(s.sample.Personas[0].Token, step) }

// Seed makes the sample data.
func Seed(ctx context.Context, services Services, product catalog.Product) (*Sample, error) {
	s := &seeder{ctx: ctx, Services: services, sample: &Sample{}, plan: product.Plans[len(product.Plans)-1].Key}
	s.sample.OperatorKey, s.err = signin.CreateOperatorKey(ctx, s.DB, "demo", false)

	s.persona("owner", "Olivia", "Okafor", "the Owner")
	accountAdmin := s.persona("admin", "Adam", "Lindqvist", "the Admin role")
	support := s.persona("support", "Sana", "Haddad", "a custom account role that reads members and devices")
	applicationAdmin := s.persona("appadmin", "Priya", "Raman", "no account role; Admin of one application")
	viewer := s.persona("viewer", "Victor", "Moreau", "no account role; Viewer in one application")

	main := s.account("Acme Robotics")
	s.setPlan(main, s.plan, nil)
	supportRole := s.role(main, "Support", "Looks up people and devices.", authz.ReadUsers, "account:read:devices")
	s.invite(main, accountAdmin, new(s.roleNamed(main, authz.AccountScope, "Admin")))
	s.invite(main, support, &supportRole)
	factory := s.application(main, "Factory Floor")
	s.addTo(main, factory, applicationAdmin, "Admin")
	s.addTo(main, factory, viewer, "Viewer")
	s.resources(main, factory)
	s.application(main, "Warehouse")
	s.as(accountAdmin.Token, func(ctx context.Context) error {
		_, err := s.Keys.CreateAPIKey(ctx, model.APIKeyCreateInput{AccountID: main, Name: "Help desk sync", RoleID: &supportRole})
		return err
	})
	s.asOwner(func(ctx context.Context) error {
		_, err := s.Accounts.CreateSubAccount(ctx, model.SubAccountCreateInput{AccountID: main, Name: "Acme Europe"})
		return err
	})
	s.sample.AccountID, s.sample.ApplicationID = main, factory

	now := s.Access.Now()
	s.sample.Others = map[authz.Status]uuid.UUID{
		authz.Trial:       s.ending("Borealis Labs", product.Plans[0].Key, now.AddDate(0, 0, 4)),
		authz.GracePeriod: s.ending("Cobalt Freight", s.plan, now.Add(-time.Hour)),
		authz.Expired:     s.ending("Dune Energy", s.plan, now.AddDate(-1, 0, 0)),
	}
	return s.sample, s.err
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
		id, err = s.Accounts.CreateAccount(ctx, model.AccountCreateInput{Name: name})
		return err
	})
	return id
}

// setPlan leaves room to try things out, whatever the plan's own limits.
func (s *seeder) setPlan(account uuid.UUID, plan string, endsAt *time.Time) {
	room := graphql.OmittableOf(new(50))
	s.as(s.sample.OperatorKey, func(ctx context.Context) error {
		return s.Plans.SetPlan(ctx, model.AccountPlanSetInput{
			AccountID: account, PlanKey: plan, EndsAt: endsAt,
			Limits: &model.LimitsInput{Users: room, Devices: room, DeviceEndpoints: room, SubAccounts: room},
		})
	})
}

// ending makes an account whose plan ends, or ended, at an instant. The Admin and the Viewer are in it too.
func (s *seeder) ending(name, plan string, endsAt time.Time) uuid.UUID {
	id := s.account(name)
	s.setPlan(id, s.plan, nil)
	s.invite(id, s.sample.Persona("admin"), new(s.roleNamed(id, authz.AccountScope, "Admin")))
	lab := s.application(id, "Field Lab")
	s.addTo(id, lab, s.sample.Persona("viewer"), "Viewer")
	s.resources(id, lab)
	s.setPlan(id, plan, &endsAt)
	return id
}

func (s *seeder) role(account uuid.UUID, name, description string, slugs ...string) (id uuid.UUID) {
	s.asOwner(func(ctx context.Context) error {
		role, err := s.Roles.CreateRole(ctx, model.RoleCreateInput{
			AccountID: account, Scope: authz.AccountScope, Name: name, Description: &description, Permissions: slugs,
		})
		if err == nil {
			id = role.ID
		}
		return err
	})
	return id
}

func (s *seeder) roleNamed(account uuid.UUID, scope authz.Scope, name string) (id uuid.UUID) {
	s.asOwner(func(ctx context.Context) error {
		owner, err := access.StandingIn(ctx, account)
		if err == nil {
			id = owner.Account.FindRole(func(r *authz.Role) bool { return r.Scope == scope && r.Name == name }).ID
		}
		return err
	})
	return id
}

func (s *seeder) invite(account uuid.UUID, p *Persona, roleID *uuid.UUID) {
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
	roleID := s.roleNamed(account, authz.ApplicationScope, role)
	s.asOwner(func(ctx context.Context) error {
		_, err := s.Members.AddApplicationMember(ctx, model.ApplicationMemberAddInput{
			AccountID: account, ApplicationID: application, Email: p.Email, RoleID: &roleID,
		})
		return err
	})
}

func (s *seeder) resources(account, application uuid.UUID) {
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
