package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/dialect/entsql"
	"entgo.io/ent/schema/edge"
	"entgo.io/ent/schema/field"
	"entgo.io/ent/schema/index"
	"github.com/google/uuid"
)

// Role is a named set of permission slugs of one scope.
type Role struct{ ent.Schema }

func (Role) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (Role) Fields() []ent.Field {
	return []ent.Field{
		field.Text("scope").Immutable(),
		field.Text("type").Immutable(),
		field.Text("name"),
		field.Text("sort_name").Comment("Unlike other sort keys it keeps accents, since it decides which names are the same."),
		field.Text("search_name").Default(""),
		optionalText("description"),
		field.Text("permissions").Comment("Slugs, separated by spaces."),
		field.Bool("is_default").Default(false).Comment("Given to an application member when no role is named."),
		field.Text("key").Optional().Nillable().Immutable().
			Comment("Set for a managed role. The catalog says all else about it: its row is there for others to refer to."),
	}
}

func (Role) Indexes() []ent.Index {
	return []ent.Index{index.Fields("account_id", "scope", "sort_name").Unique()}
}

// Membership is a person in an account, with the details that this account entered about them.
type Membership struct{ ent.Schema }

func (Membership) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (Membership) Fields() []ent.Field {
	return []ent.Field{
		reference("user_id"),
		field.UUID("role_id", uuid.UUID{}).Optional().Nillable(),
		field.UUID("ending_role_id", uuid.UUID{}).Optional().Nillable().
			Comment("In place of role_id for a role that ends, since release 1 knows no end and must allow nothing by it."),
		optionalTime("role_expires_at"),
		field.Bool("is_owner").Default(false),
		field.Bool("suspended").Default(false),
		optionalText("first_name"),
		optionalText("last_name"),
		optionalText("phone"),
		field.Text("sort_email"),
		field.Text("sort_first_name").Comment("Of the name shown: this row's, else the user's own."),
		field.Text("sort_last_name"),
		field.Bool("invitation_bounced").Default(false),
		field.Time("joined_at").Optional().Nillable().Comment("None while the invitation is pending."),
	}
}

func (Membership) Edges() []ent.Edge {
	return []ent.Edge{
		ownedBy("user", User.Type),
		edge.To("ending_role", Role.Type).Field("ending_role_id").Unique().Annotations(entsql.OnDelete(entsql.NoAction)),
		edge.To("role", Role.Type).Field("role_id").Unique().Annotations(entsql.OnDelete(entsql.NoAction)),
	}
}

func (Membership) Indexes() []ent.Index {
	return []ent.Index{
		index.Fields("user_id", "account_id").Unique(),
		index.Fields("role_id"),
		index.Fields("account_id", "id"),
		whereSet("ending_role_id"),
		whereSet("role_expires_at"),
		index.Fields("account_id", "sort_email", "id"),
		index.Fields("account_id", "sort_first_name", "id"),
		index.Fields("account_id", "sort_last_name", "id"),
		index.Fields("account_id").Unique().StorageKey("one_owner").Annotations(entsql.IndexWhere("is_owner")),
	}
}

// SuspensionMark remembers, without naming them, someone who was suspended when they left or were erased.
type SuspensionMark struct{ ent.Schema }

func (SuspensionMark) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (SuspensionMark) Fields() []ent.Field {
	return []ent.Field{field.Text("hash").Immutable().Comment("An HMAC, under the account's mark_key, of their address or their id.")}
}

func (SuspensionMark) Indexes() []ent.Index {
	return []ent.Index{index.Fields("account_id", "hash").Unique()}
}

// ApplicationMembership is a member's role in one application. It goes when the membership does.
type ApplicationMembership struct{ ent.Schema }

func (ApplicationMembership) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (ApplicationMembership) Fields() []ent.Field {
	return []ent.Field{
		reference("application_id"),
		reference("membership_id"),
		field.UUID("user_id", uuid.UUID{}).Immutable().
			Comment("Release 1 finds the holder by it. It is the zero id for a role that ends, so that release 1 allows nothing by that."),
		field.UUID("role_id", uuid.UUID{}),
		optionalTime("expires_at"),
	}
}

func (ApplicationMembership) Edges() []ent.Edge {
	return []ent.Edge{
		ownedBy("application", Application.Type),
		ownedBy("membership", Membership.Type),
		edge.To("role", Role.Type).Field("role_id").Unique().Required(),
	}
}

func (ApplicationMembership) Indexes() []ent.Index {
	return []ent.Index{
		index.Fields("membership_id", "application_id").Unique(),
		index.Fields("account_id", "user_id"),
		whereSet("expires_at"),
		index.Fields("application_id"),
		index.Fields("role_id"),
	}
}

// APIKey is an account's key. Its secret is the Credential with the same id. Revoking it deletes that
// credential and its roles, and leaves this row for the record.
type APIKey struct{ ent.Schema }

func (APIKey) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (APIKey) Fields() []ent.Field {
	return []ent.Field{
		field.Text("name"),
		field.Text("hint").Immutable(),
		field.UUID("role_id", uuid.UUID{}).Optional().Nillable(),
		field.Text("creators").Immutable().
			Comment("Ids, separated by spaces: the person who made it, then each key through which they did."),
		optionalTime("expires_at"),
		field.Time("lent_until").Optional().Nillable().Immutable().
			Comment("The end of a key whose roles come from a grant that ends. Its expires_at is then past, for release 1."),
		optionalTime("last_used_at"),
		optionalTime("revoked_at"),
	}
}

func (APIKey) Edges() []ent.Edge {
	return []ent.Edge{
		edge.To("role", Role.Type).Field("role_id").Unique().Annotations(entsql.OnDelete(entsql.NoAction)),
	}
}

func (APIKey) Indexes() []ent.Index {
	return []ent.Index{index.Fields("account_id", "id"), index.Fields("role_id")}
}

// KeyGrant is an API key's role in one application.
type KeyGrant struct{ ent.Schema }

func (KeyGrant) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (KeyGrant) Fields() []ent.Field {
	return []ent.Field{reference("api_key_id"), reference("application_id"), field.UUID("role_id", uuid.UUID{})}
}

func (KeyGrant) Edges() []ent.Edge {
	return []ent.Edge{
		ownedBy("api_key", APIKey.Type),
		ownedBy("application", Application.Type),
		edge.To("role", Role.Type).Field("role_id").Unique().Required(),
	}
}

func (KeyGrant) Indexes() []ent.Index {
	return []ent.Index{
		index.Fields("api_key_id", "application_id").Unique(),
		index.Fields("account_id"),
		index.Fields("application_id"),
		index.Fields("role_id"),
	}
}

// AccessChange says what one rise of an account's access_version touched, so that a cached copy can catch up
// without reloading the account. Old rows may be deleted at any time.
type AccessChange struct{ ent.Schema }

func (AccessChange) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (AccessChange) Fields() []ent.Field {
	return []ent.Field{
		field.Int64("version").Immutable(),
		field.Int64("previous").Immutable().Comment("The version before, by which a gap in the log shows."),
		field.Text("touched").Immutable().Comment("JSON: the ids of the members, keys, groups, roles and applications."),
	}
}

func (AccessChange) Indexes() []ent.Index {
	return []ent.Index{index.Fields("account_id", "version").Unique(), index.Fields("created_at")}
}
