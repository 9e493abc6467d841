package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/dialect/entsql"
	"entgo.io/ent/schema/edge"
	"entgo.io/ent/schema/field"
	"entgo.io/ent/schema/index"
	"github.com/google/uuid"
)

// Group is a named set of an account's members, who all hold its roles.
type Group struct{ ent.Schema }

func (Group) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (Group) Fields() []ent.Field {
	return []ent.Field{
		field.Text("name"),
		field.Text("name_key").Comment("Decides which names are the same."),
		field.Text("sort_name"),
		field.UUID("role_id", uuid.UUID{}).Optional().Nillable(),
	}
}

func (Group) Edges() []ent.Edge {
	return []ent.Edge{edge.To("role", Role.Type).Field("role_id").Unique().Annotations(entsql.OnDelete(entsql.NoAction))}
}

func (Group) Indexes() []ent.Index {
	return []ent.Index{index.Fields("account_id", "name_key"), index.Fields("account_id", "sort_name", "id"), index.Fields("role_id")}
}

// GroupGrant is a group's role in one application.
type GroupGrant struct{ ent.Schema }

func (GroupGrant) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (GroupGrant) Fields() []ent.Field {
	return []ent.Field{reference("group_id"), reference("application_id"), field.UUID("role_id", uuid.UUID{})}
}

func (GroupGrant) Edges() []ent.Edge {
	return []ent.Edge{
		ownedBy("group", Group.Type),
		ownedBy("application", Application.Type),
		edge.To("role", Role.Type).Field("role_id").Unique().Required(),
	}
}

func (GroupGrant) Indexes() []ent.Index {
	return []ent.Index{
		index.Fields("group_id", "application_id").Unique(), index.Fields("account_id"), index.Fields("application_id"), index.Fields("role_id"),
	}
}

// GroupMembership is a member's place in a group. It goes when the membership does.
type GroupMembership struct{ ent.Schema }

func (GroupMembership) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (GroupMembership) Fields() []ent.Field {
	return []ent.Field{reference("group_id"), reference("membership_id"), optionalTime("expires_at")}
}

func (GroupMembership) Edges() []ent.Edge {
	return []ent.Edge{ownedBy("group", Group.Type), ownedBy("membership", Membership.Type)}
}

func (GroupMembership) Indexes() []ent.Index {
	return []ent.Index{
		index.Fields("membership_id", "group_id").Unique(), index.Fields("group_id", "membership_id"), index.Fields("account_id", "membership_id"),
		whereSet("expires_at"),
	}
}
