package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/dialect/entsql"
	"entgo.io/ent/schema/edge"
	"entgo.io/ent/schema/field"
	"entgo.io/ent/schema/index"
	"github.com/google/uuid"
)

// User is a person. The names and phone here are the ones that they entered themselves.
type User struct{ ent.Schema }

func (User) Mixin() []ent.Mixin { return []ent.Mixin{identified{}} }

func (User) Fields() []ent.Field {
	return []ent.Field{
		field.Text("email").Unique(),
		optionalText("first_name"),
		optionalText("last_name"),
		optionalText("phone"),
		optionalTime("verified_at"),
		field.Int("trials_opened").Default(0),
		field.Bool("invited_only").Default(false).Comment("They have had no way in but invitations."),
		externalID(),
		field.Bool("ending").Default(false).Comment("They are being erased, or absorbed by another user, and can gain nothing meanwhile."),
		field.Text("absorbed").Default("").Comment("The ids of the users whom they have absorbed, separated by spaces."),
	}
}

func (User) Indexes() []ent.Index { return []ent.Index{uniqueExternalID()} }

// AddressChange is a mailed link that makes its address a user's login.
type AddressChange struct{ ent.Schema }

func (AddressChange) Mixin() []ent.Mixin { return []ent.Mixin{identified{}} }

func (AddressChange) Fields() []ent.Field {
	return []ent.Field{
		reference("user_id"),
		field.Text("email").Immutable(),
		field.Bytes("token_hash").Unique().Immutable(),
		field.Time("expires_at").Immutable(),
	}
}

func (AddressChange) Edges() []ent.Edge { return []ent.Edge{ownedBy("user", User.Type)} }

func (AddressChange) Indexes() []ent.Index { return []ent.Index{index.Fields("user_id")} }

// Identity ties a user to their subject at an OpenID provider.
type Identity struct{ ent.Schema }

func (Identity) Mixin() []ent.Mixin { return []ent.Mixin{identified{}} }

func (Identity) Fields() []ent.Field {
	return []ent.Field{reference("user_id"), field.Text("issuer").Immutable(), field.Text("subject").Immutable()}
}

func (Identity) Edges() []ent.Edge { return []ent.Edge{ownedBy("user", User.Type)} }

func (Identity) Indexes() []ent.Index {
	return []ent.Index{index.Fields("issuer", "subject").Unique(), index.Fields("user_id")}
}

// Credential is the hash of a bearer token of any kind. What a row stands for never changes, and revoking deletes it, so a
// cached copy is proved by the row's existence alone.
//
// A row of the kind "staff" has no token. It has a user's id as its own, and makes their sessions staff's while it exists.
type Credential struct{ ent.Schema }

func (Credential) Mixin() []ent.Mixin { return []ent.Mixin{identified{}} }

func (Credential) Fields() []ent.Field {
	return []ent.Field{
		field.Enum("kind").Values("session", "api_key", "operator", "operator_check", "operator_staff", "access", "staff", "view_as").Immutable(),
		field.Bytes("hash").Unique().Immutable(),
		field.Text("name").Immutable().Comment("A session's email, a key's name, or who is viewing as someone."),
		field.UUID("user_id", uuid.UUID{}).Optional().Nillable().Immutable(),
		field.UUID("key_account_id", uuid.UUID{}).Optional().Nillable().Immutable().Comment("The one account that an API key or a view-as session reaches."),
		field.Time("expires_at").Optional().Nillable().Immutable(),
		field.UUID("session_id", uuid.UUID{}).Optional().Nillable().
			Comment("The row with which it ends: the session that an access token came from or that took a session's place in its browser, or the staff who are viewing."),
		field.UUID("client_id", uuid.UUID{}).Optional().Nillable().Immutable().Comment("Whom it was given to. None for the shared cookie's."),
		field.Text("scope").Optional().Nillable().Immutable().Comment("Which claims UserInfo gives for it."),
		field.Text("browser").Optional().Nillable().Immutable().Comment("What a session was started from."),
		optionalTime("last_used_at"),
	}
}

func (Credential) Edges() []ent.Edge {
	cascade := entsql.OnDelete(entsql.Cascade)
	return []ent.Edge{
		edge.To("user", User.Type).Field("user_id").Unique().Immutable().Annotations(cascade),
		edge.To("key_account", Account.Type).Field("key_account_id").Unique().Immutable().Annotations(cascade),
		edge.To("access_tokens", Credential.Type).Annotations(cascade).From("session").Field("session_id").Unique(),
		edge.To("client", OpenIDClient.Type).Field("client_id").Unique().Immutable().Annotations(cascade),
	}
}

func (Credential) Indexes() []ent.Index {
	return []ent.Index{index.Fields("user_id"), index.Fields("key_account_id"), index.Fields("expires_at"), index.Fields("session_id")}
}

// Challenge is one mailed link and code. Using either deletes the row.
type Challenge struct{ ent.Schema }

func (Challenge) Mixin() []ent.Mixin { return []ent.Mixin{identified{}} }

func (Challenge) Fields() []ent.Field {
	return []ent.Field{
		field.Text("email").Immutable(),
		field.Bytes("token_hash").Unique().Immutable(),
		field.Bytes("code_hash").Immutable(),
		field.Int("tries").Default(0),
		field.Text("redirect").Immutable(),
		field.Time("expires_at").Immutable(),
		field.Time("code_expires_at").Immutable(),
		field.Bytes("nonce_hash").Optional().Immutable().Comment("If set, the code answers only to this nonce."),
		field.UUID("membership_id", uuid.UUID{}).Optional().Nillable().Immutable().
			Comment("The membership that an invitation is to. Release 1 stored none."),
	}
}

func (Challenge) Indexes() []ent.Index {
	return []ent.Index{index.Fields("email"), index.Fields("expires_at")}
}

// RateWindow counts the uses of one rate limit in one window, for all replicas.
type RateWindow struct{ ent.Schema }

func (RateWindow) Fields() []ent.Field {
	return []ent.Field{
		field.Text("id").Immutable().Comment("The limit, a hash of whom it counts, and the window."),
		field.Int("uses"),
		field.Time("expires_at").Immutable(),
	}
}

func (RateWindow) Indexes() []ent.Index { return []ent.Index{index.Fields("expires_at")} }
