package signin

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/google/uuid"
	"github.com/medama-io/go-useragent"

	"tenantry/ent"
	"tenantry/ent/addresschange"
	"tenantry/ent/challenge"
	"tenantry/ent/credential"
	"tenantry/ent/predicate"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/request"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// maxListedSessions bounds a list of one person's sessions.
const maxListedSessions = 200

// userAgents takes a while to build, which a server that nobody signs in to is spared.
var userAgents = sync.OnceValue(useragent.NewParser)

// browserOf names a browser and its system or, for another program, its product. It returns nil for neither.
func browserOf(header string) *string {
	const maxRead, maxName = 512, 60
	header = strings.ToValidUTF8(header[:min(len(header), maxRead)], "")
	name, _, _ := strings.Cut(header, "/")
	if name == "Mozilla" {
		agent := userAgents().Parse(header)
		if name = cmp.Or(string(agent.Browser()), "A browser"); agent.OS() != "" {
			name += " on " + strings.Replace(string(agent.OS()), "MacOS", "macOS", 1)
		}
	}
	browser, _ := valid.OptionalName("browser", new(fmt.Sprintf("%.*s", maxName, name))) // one that is no text is left out
	return browser
}

// Sessions lists a person's newest sessions. It decides nothing about the caller.
func (s *Service) Sessions(ctx context.Context, userID uuid.UUID) ([]*model.UserSession, error) {
	caller, err := access.CallerFrom(ctx).Principal(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := s.DB.Credential.Query().Where(credential.UserID(userID), isSession, credential.ExpiresAtGT(s.Now())).
		Order(ent.Desc(credential.FieldID)).Limit(maxListedSessions).All(ctx)
	sessions, byID := []*model.UserSession{}, map[uuid.UUID]*model.UserSession{}
	for _, row := range rows {
		// One whose place a newer one has taken in its browser lives on for its apps, and shows as part of that.
		shown := byID[model.OrZero(row.SessionID)]
		if shown == nil {
			shown = &model.UserSession{ID: row.ID, Browser: row.Browser, CreatedAt: row.CreatedAt, ExpiresAt: *row.ExpiresAt}
			sessions, byID[row.ID] = append(sessions, shown), shown
		}
		if used := *cmp.Or(row.LastUsedAt, &row.CreatedAt); used.After(shown.LastUsedAt) {
			shown.LastUsedAt = used
		}
		shown.Current = shown.Current || row.ID == caller.SessionID()
	}
	return sessions, err
}

// OwnSessions is Sessions for the person who is calling.
func (s *Service) OwnSessions(ctx context.Context) ([]*model.UserSession, error) {
	person, err := access.SignedInPerson(ctx)
	if err != nil {
		return nil, err
	}
	if person.Viewing != nil {
		return nil, authz.ErrViewOnly()
	}
	return s.Sessions(ctx, person.ID)
}

// RevokeSession ends one of the caller's sessions or, for staff, anyone's.
func (s *Service) RevokeSession(ctx context.Context, id uuid.UUID) error {
	caller, err := access.PersonOrStaff(ctx)
	if err != nil {
		return err
	}
	session, err := s.SessionByID(ctx, id)
	if err != nil {
		return err
	}
	if session == nil || (*session.UserID != caller.ID && !caller.Staff) {
		return fault.Missing("session")
	}
	defer access.CallerFrom(ctx).Forget()
	return s.EndSessions(ctx, id)
}

// SignOut ends the caller's session with its access tokens, or all of their sessions and every link and code that they
// were sent. Staff stop viewing as anyone, and a view-as session ends only itself.
func (s *Service) SignOut(ctx context.Context, everywhere bool) error {
	person, err := access.SignedInPerson(ctx)
	if err != nil {
		return err
	}
	defer access.CallerFrom(ctx).Forget()
	if person.Viewing != nil {
		return s.DB.InTx(ctx, func(ctx context.Context) error {
			_, err := s.DB.Credential.Delete().Where(credential.ID(person.CredentialID)).Exec(ctx)
			return err
		})
	}
	err = s.DB.InTx(ctx, func(ctx context.Context) error {
		if everywhere {
			return s.EndWaysIn(ctx, person.ID, person.Name)
		}
		if _, err := s.DB.Credential.Delete().Where(viewsBy(person.ID)).Exec(ctx); err != nil {
			return err
		}
		return s.endSessions(ctx, person.SessionID())
	})
	if jar := request.JarFrom(ctx); err == nil && jar != nil && jar.FromCookie {
		s.ClearCookies(jar.Writer)
	}
	return err
}

// viewsBy matches the view-as sessions of a person on the staff.
func viewsBy(userID uuid.UUID) predicate.Credential { return credential.SessionID(userID) }

// EndLinks ends every link and code that a person was sent. It needs a transaction. Call it before locking their user,
// which is the order that signing in takes.
func (s *Service) EndLinks(ctx context.Context, userID uuid.UUID, email string) error {
	_, err := s.DB.Challenge.Delete().Where(challenge.EmailIn(valid.Spellings(email)...)).Exec(ctx)
	if err == nil {
		_, err = s.DB.AddressChange.Delete().Where(addresschange.UserID(userID)).Exec(ctx)
	}
	return err
}

// EndWaysIn is EndLinks, and ends all their sessions too.
func (s *Service) EndWaysIn(ctx context.Context, userID uuid.UUID, email string) error {
	err := s.EndLinks(ctx, userID, email)
	if err == nil {
		_, err = s.DB.Credential.Delete().Where(credential.Or(credential.UserID(userID), viewsBy(userID))).Exec(ctx)
	}
	return err
}
