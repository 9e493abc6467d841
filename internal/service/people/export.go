package people

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"time"

	"tenantry/ent"
	"tenantry/ent/identity"
	"tenantry/ent/membership"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/members"

	"github.com/google/uuid"
)

// maxExportedEvents is how many of a person's newest events an export has.
const maxExportedEvents = 10_000

// export is all that is stored about a person. Its form is in the manual.
type export struct {
	ExportedAt  time.Time            `json:"exportedAt"`
	User        exportedUser         `json:"user"`
	Memberships []exportedMembership `json:"memberships"`
	Sessions    []*model.UserSession `json:"sessions"`
	Identities  []exportedIdentity   `json:"identities"`
	APIKeys     []exportedThing      `json:"apiKeys"`
	Webhooks    []exportedThing      `json:"webhooks"`
	Events      []exportedEvent      `json:"events"`
	// OlderEvents counts those that are left out.
	OlderEvents int `json:"olderEvents"`
}

type exportedUser struct {
	ID uuid.UUID `json:"id"`
	audit.UserState
	CreatedAt    time.Time  `json:"createdAt"`
	VerifiedAt   *time.Time `json:"verifiedAt"`
	TrialsOpened int        `json:"trialsOpened"`
}

type exportedMembership struct {
	AccountID   uuid.UUID `json:"accountId"`
	AccountName string    `json:"accountName"`
	// Profile is what the account entered.
	members.Profile
	Role             *audit.RoleRef `json:"role"`
	RoleExpiresAt    *time.Time     `json:"roleExpiresAt"`
	ApplicationRoles []exportedSeat `json:"applicationRoles"`
	Groups           []string       `json:"groups"`
	Suspended        bool           `json:"suspended"`
	CreatedAt        time.Time      `json:"createdAt"`
	JoinedAt         *time.Time     `json:"joinedAt"`
}

type exportedSeat struct {
	Application string `json:"application"`
	Role        string `json:"role"`
}

type exportedIdentity struct {
	Issuer  string `json:"issuer"`
	Subject string `json:"subject"`
}

// exportedThing is a key or a webhook that they made. What it holds now is the account's.
type exportedThing struct {
	ID        uuid.UUID `json:"id"`
	AccountID uuid.UUID `json:"accountId"`
	CreatedAt time.Time `json:"createdAt"`
}

// exportedEvent has its states only if it is about the person. Those of their own doing describe others.
type exportedEvent struct {
	CreatedAt time.Time       `json:"createdAt"`
	AccountID *uuid.UUID      `json:"accountId"`
	Action    string          `json:"action"`
	ByYou     bool            `json:"byYou"`
	Before    json.RawMessage `json:"before,omitempty"`
	After     json.RawMessage `json:"after,omitempty"`
}

// ExportOwn returns the caller's export as JSON.
func (s *Service) ExportOwn(ctx context.Context) (string, error) {
	caller, err := s.self(ctx)
	if err == nil {
		err = s.Limits.UseLocal(ratelimit.ExportsByPerson, caller.ID.String())
	}
	if err != nil {
		return "", err
	}
	return s.exportOf(ctx, caller.ID)
}

// Export returns anyone's export. It needs staff.
func (s *Service) Export(ctx context.Context, userID uuid.UUID) (string, error) {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return "", err
	}
	return s.exportOf(ctx, userID)
}

func (s *Service) exportOf(ctx context.Context, userID uuid.UUID) (string, error) {
	person, err := s.get(ctx, userID)
	if err != nil {
		return "", err
	}
	all := &export{
		Memberships: []exportedMembership{}, Identities: []exportedIdentity{}, APIKeys: []exportedThing{}, Webhooks: []exportedThing{}, Events: []exportedEvent{},
		ExportedAt: s.Access.Now().UTC(), User: exportedUser{person.ID, audit.StateOf(person), person.CreatedAt, person.VerifiedAt, person.TrialsOpened},
	}
	for _, add := range []func(context.Context, *ent.User, *export) error{s.addMemberships, s.addCredentials, s.addEvents} {
		if err := add(ctx, person, all); err != nil {
			return "", err
		}
	}
	data, err := json.Marshal(all)
	return string(data), err
}

func (s *Service) addMemberships(ctx context.Context, person *ent.User, all *export) error {
	rows, err := s.DB.Membership.Query().Where(membership.UserID(person.ID)).Order(membership.ByID()).All(everywhere(ctx))
	for _, row := range rows {
		account, err := access.CallerFrom(ctx).Account(ctx, row.AccountID)
		if account == nil {
			return cmp.Or(err, write.Overtaken())
		}
		grants := account.GrantsOf(person.ID)
		m := exportedMembership{
			AccountID: row.AccountID, AccountName: account.Account.Name, Profile: members.Profile{FirstName: row.FirstName, LastName: row.LastName, Phone: row.Phone},
			Role: audit.RefOf(account.Role(grants.RoleID)), Suspended: row.Suspended, CreatedAt: row.CreatedAt, JoinedAt: row.JoinedAt,
			ApplicationRoles: []exportedSeat{}, Groups: []string{}, RoleExpiresAt: grants.RoleEnd.Time(),
		}
		for _, held := range account.ApplicationRoles(grants) {
			m.ApplicationRoles = append(m.ApplicationRoles, exportedSeat{held.Application.Name, held.Role.Name})
		}
		for _, group := range account.GroupsOf(grants) {
			m.Groups = append(m.Groups, group.Name)
		}
		all.Memberships = append(all.Memberships, m)
	}
	return err
}

func (s *Service) addCredentials(ctx context.Context, person *ent.User, all *export) (err error) {
	if all.Sessions, err = s.SignIn.Sessions(ctx, person.ID); err != nil {
		return err
	}
	identities, err := s.DB.Identity.Query().Where(identity.UserID(person.ID)).All(ctx)
	if err != nil {
		return err
	}
	for _, row := range identities {
		all.Identities = append(all.Identities, exportedIdentity{row.Issuer, row.Subject})
	}
	made, err := s.madeBy(ctx, person.ID)
	for _, key := range made.keys {
		all.APIKeys = append(all.APIKeys, exportedThing{key.ID, key.AccountID, key.CreatedAt})
	}
	for _, hook := range made.webhooks {
		all.Webhooks = append(all.Webhooks, exportedThing{hook.ID, hook.AccountID, hook.CreatedAt})
	}
	return err
}

func (s *Service) addEvents(ctx context.Context, person *ent.User, all *export) error {
	ids := idsOf(person)
	events, err := s.Feed.Concerning(ctx, ids)
	if err != nil {
		return err
	}
	all.OlderEvents = max(0, len(events)-maxExportedEvents)
	return s.Feed.Each(ctx, events[all.OlderEvents:], func(events []*ent.AuditEvent) error {
		for _, e := range events {
			shown := exportedEvent{CreatedAt: e.CreatedAt, AccountID: model.UnlessZero(e.AccountID), Action: e.Action, ByYou: model.OrZero(e.ActorID) == person.ID}
			if slices.Contains(ids, e.TargetID) {
				shown.Before, shown.After = json.RawMessage(model.OrZero(e.Before)), json.RawMessage(model.OrZero(e.After))
			}
			all.Events = append(all.Events, shown)
		}
		return nil
	})
}
