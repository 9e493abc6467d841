package access

import (
	"cmp"
	"context"
	"strings"
	"time"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/ent/apikey"
	"tenantry/ent/application"
	"tenantry/ent/keygrant"
	"tenantry/ent/role"
	"tenantry/internal/base/store"
	"tenantry/internal/core/authz"
)

// maxTouched is how many objects are reloaded by id. Past it the whole account is.
const maxTouched = 2000

// Touched names the parts of a snapshot that a change made stale.
type Touched struct {
	Everything   bool        `json:"everything,omitempty"`
	Account      bool        `json:"account,omitempty"` // its own row, its parent's, or which sub-accounts there are
	Roles        []uuid.UUID `json:"roles,omitempty"`
	Applications []uuid.UUID `json:"applications,omitempty"`
	Members      []uuid.UUID `json:"members,omitempty"` // by user id
	Keys         []uuid.UUID `json:"keys,omitempty"`
	Groups       []uuid.UUID `json:"groups,omitempty"` // their names and roles; who is in one belongs to Members
}

// Add takes in what another change touched.
func (t *Touched) Add(other Touched) {
	t.Everything = t.Everything || other.Everything
	t.Account = t.Account || other.Account
	t.Roles = append(t.Roles, other.Roles...)
	t.Applications = append(t.Applications, other.Applications...)
	t.Members = append(t.Members, other.Members...)
	t.Keys = append(t.Keys, other.Keys...)
	t.Groups = append(t.Groups, other.Groups...)
	if t.Everything || t.count() > maxTouched {
		*t = Touched{Everything: true}
	}
}

// Empty reports whether nothing was touched.
func (t *Touched) Empty() bool { return !t.Everything && !t.Account && t.count() == 0 }

func (t *Touched) count() int {
	return len(t.Roles) + len(t.Applications) + len(t.Members) + len(t.Keys) + len(t.Groups)
}

// among limits a load to some ids of a column. It is no limit for nil.
func among(column string, ids []uuid.UUID) func(*entsql.Selector) {
	if ids == nil {
		return func(*entsql.Selector) {}
	}
	return entsql.FieldIn(column, ids...)
}

// reload reads the touched parts of an account into s, which nobody else may be reading. It reports false if the
// account does not exist.
func (svc *Service) reload(ctx context.Context, id uuid.UUID, s *Snapshot, t Touched) (exists bool, err error) {
	if t.Everything || t.Account {
		if exists, err := svc.loadTree(ctx, id, s); !exists {
			return false, err
		}
	}
	ctx = store.InAccounts(ctx, id)
	for _, load := range []func() error{
		func() error { return reloadPart(ctx, s, &s.roles, t.Everything, t.Roles, svc.loadRoles) },
		func() error {
			return reloadPart(ctx, s, &s.applications, t.Everything, t.Applications, svc.loadApplications)
		},
		func() error { return reloadPart(ctx, s, &s.groups, t.Everything, t.Groups, svc.loadGroups) },
		func() error { return reloadPart(ctx, s, &s.members, t.Everything, t.Members, svc.loadMembers) },
		func() error { return reloadPart(ctx, s, &s.keys, t.Everything, t.Keys, svc.loadKeys) },
	} {
		if err := load(); err != nil {
			return false, err
		}
	}
	if t.Everything || len(t.Roles) > 0 {
		s.followCatalog()
	}
	s.loadedAt = time.Now()
	return true, nil
}

func reloadPart[V any](ctx context.Context, s *Snapshot, part *layered[V], everything bool, ids []uuid.UUID,
	load func(context.Context, *Snapshot, []uuid.UUID) (map[uuid.UUID]V, error),
) error {
	if everything {
		all, err := load(ctx, s, nil)
		*part = newLayered(all)
		return err
	}
	if len(ids) == 0 {
		return nil
	}
	fresh, err := load(ctx, s, ids)
	part.replace(ids, fresh)
	return err
}

func (svc *Service) loadTree(ctx context.Context, id uuid.UUID, s *Snapshot) (exists bool, err error) {
	read := func(rootID uuid.UUID) ([]*ent.Account, error) {
		return svc.db.Account.Query().Order(account.ByID()).All(store.InAccounts(ctx, rootID))
	}
	rows, err := read(id)
	if err == nil && len(rows) == 1 && rows[0].ParentID != nil {
		rows, err = read(*rows[0].ParentID)
	}
	if err != nil || len(rows) == 0 {
		return false, err
	}
	s.Tree = make([]uuid.UUID, 1, len(rows))
	for _, row := range rows {
		if row.ID == id {
			s.Account, s.version = row, row.AccessVersion
		}
		if row.ParentID == nil {
			s.Root, s.Tree[0] = row, row.ID
		} else {
			s.Tree = append(s.Tree, row.ID)
		}
	}
	s.Term, s.catalog, s.now = svc.Term(s.Root), svc.Catalog, svc.Now
	s.Features, err = svc.featuresOf(ctx, s.Root)
	return err == nil, err
}

// featuresOf follows this replica's catalog. It reads the stored plan only for one that a newer catalog has added.
func (svc *Service) featuresOf(ctx context.Context, root *ent.Account) (authz.Features, error) {
	keys := root.AddedFeatures
	included, known := svc.Catalog.PlanFeatures(root.PlanKey)
	if !known {
		stored, err := svc.db.Plan.Get(ctx, root.PlanKey)
		if err == nil {
			keys += " " + stored.Features
		} else if !ent.IsNotFound(err) {
			return 0, err
		}
	}
	return included | svc.Catalog.FeaturesOf(strings.Fields(keys)...), nil
}

func (svc *Service) loadRoles(ctx context.Context, s *Snapshot, ids []uuid.UUID) (map[uuid.UUID]*authz.Role, error) {
	rows, err := svc.db.Role.Query().Where(among(role.FieldID, ids)).All(ctx)
	if err != nil {
		return nil, err
	}
	ahead, err := svc.rolesAhead(ctx, rows)
	roles := make(map[uuid.UUID]*authz.Role, len(rows))
	for _, row := range rows {
		roles[row.ID] = svc.RoleOf(row)
		roles[row.ID].Ahead = ahead[row.ID]
		if row.IsDefault {
			s.defaultRoleID = row.ID
		}
		if row.Type == string(authz.AdminRole) {
			s.adminRoleID = row.ID
		}
	}
	return roles, err
}

// RoleOf converts a stored role. A managed one comes out dormant: only a snapshot has it as the catalog does.
func (svc *Service) RoleOf(row *ent.Role) *authz.Role {
	r := &authz.Role{
		ID: row.ID, AccountID: row.AccountID, Name: row.Name, Description: row.Description,
		Scope: authz.Scope(row.Scope), Type: authz.RoleType(row.Type), IsDefault: row.IsDefault,
		Set: svc.Catalog.Decode(row.Permissions), Key: row.Key, Dormant: row.Key != nil,
	}
	if r.Type == authz.OwnerRole {
		r.Set = svc.Catalog.InScope(authz.AccountScope) // also the slugs that the catalog has gained since
	}
	return r
}

func (svc *Service) loadApplications(ctx context.Context, s *Snapshot, ids []uuid.UUID) (map[uuid.UUID]*ent.Application, error) {
	rows, err := svc.db.Application.Query().Where(among(application.FieldID, ids)).All(ctx)
	applications := make(map[uuid.UUID]*ent.Application, len(rows))
	for _, row := range rows {
		applications[row.ID] = row
		if row.IsDefault {
			s.DefaultApplication = row
		}
	}
	return applications, err
}

func (svc *Service) loadKeys(ctx context.Context, _ *Snapshot, ids []uuid.UUID) (map[uuid.UUID]*Key, error) {
	rows, err := svc.db.APIKey.Query().Where(among(apikey.FieldID, ids), apikey.RevokedAtIsNil()).All(ctx)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	keys := make(map[uuid.UUID]*Key, len(rows))
	for _, row := range rows {
		// All the grants of a key that is lent end with it, so it can pass on nothing for longer.
		lent := EndAt(row.LentUntil)
		key := &Key{Grants: Grants{RoleEnd: lent, firstEnd: lent}, ExpiresAt: KeyExpiry(row)}
		if row.RoleID != nil {
			key.RoleID = *row.RoleID
		}
		for text := range strings.FieldsSeq(row.Creators) {
			creator, err := uuid.Parse(text)
			if err != nil {
				return nil, err
			}
			key.Creators = append(key.Creators, creator)
		}
		keys[row.ID] = key
	}
	assigned, err := svc.db.KeyGrant.Query().Where(among(keygrant.FieldAPIKeyID, ids)).All(ctx)
	for _, row := range assigned {
		if key := keys[row.APIKeyID]; key != nil {
			key.applications = append(key.applications, &assignment{row.ApplicationID, row.RoleID, key.RoleEnd})
		}
	}
	return keys, err
}

// KeyExpiry returns when a stored key stops working, or nil for never.
func KeyExpiry(row *ent.APIKey) *time.Time { return cmp.Or(row.LentUntil, row.ExpiresAt) }
