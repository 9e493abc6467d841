package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"
	"entgo.io/ent/schema/index"
	"github.com/google/uuid"
)

// AuditEvent is one change in an account. It has no foreign key, so the record of a deletion can outlive the account.
type AuditEvent struct{ ent.Schema }

func (AuditEvent) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, recorded{}} }

func (AuditEvent) Indexes() []ent.Index {
	return []ent.Index{
		index.Fields("account_id", "id"),
		// The account comes second, so that erasure finds a person in every log.
		index.Fields("actor_id", "account_id", "id"),
		index.Fields("target_id", "account_id", "id"),
		index.Fields("created_at"),
	}
}

// Webhook is a URL that receives an account's audit events or, with no account, the whole feed.
type Webhook struct{ ent.Schema }

func (Webhook) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenantOrPlatform{}} }

func (Webhook) Fields() []ent.Field {
	return []ent.Field{
		field.Text("url"),
		optionalText("description"),
		field.Text("actions").Comment("The audit actions sent, separated by spaces. Empty means all."),
		field.Text("secret").Sensitive().Comment("Kept readable, since each delivery is signed with it."),
		field.Text("former_secret").Optional().Nillable().Sensitive().Comment("The one before the last rotation."),
		field.Time("former_secret_ends_at").Optional().Nillable().Comment("Until when that one signs too."),
		field.Text("authorization").Optional().Nillable().Sensitive().Comment("The value of that header in each delivery."),
		field.Bool("enabled").Default(true),
		field.UUID("created_by", uuid.UUID{}).Optional().Nillable().Immutable().Comment("The person who made it, or whose key did."),
		field.UUID("aimed_by", uuid.UUID{}).Optional().Nillable().Comment("Likewise, whoever last changed its URL."),
		field.UUID("rotated_by", uuid.UUID{}).Optional().Nillable().Comment("Likewise, whoever was shown its secret at the last rotation."),
		field.UUID("authorized_by", uuid.UUID{}).Optional().Nillable().Comment("Likewise, whoever gave its present header in an update."),
		field.Time("failing_since").Optional().Nillable().Comment("The first failed attempt since the last success."),
	}
}

func (Webhook) Indexes() []ent.Index { return []ent.Index{index.Fields("account_id", "id")} }

// WebhookDelivery is the sending of one audit event to one webhook.
type WebhookDelivery struct{ ent.Schema }

func (WebhookDelivery) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenantOrPlatform{}} }

func (WebhookDelivery) Fields() []ent.Field {
	return []ent.Field{
		reference("webhook_id"),
		reference("event_id"),
		field.Text("action").Immutable(),
		field.Text("status"),
		field.Int("attempts").Default(0),
		field.Int("response_status").Optional().Nillable(),
		optionalText("error"),
		optionalTime("last_attempt_at"),
	}
}

func (WebhookDelivery) Edges() []ent.Edge { return []ent.Edge{ownedBy("webhook", Webhook.Type)} }

func (WebhookDelivery) Indexes() []ent.Index {
	return []ent.Index{index.Fields("webhook_id", "id"), index.Fields("account_id")}
}

// IdempotencyRecord is the first answer given under an Idempotency-Key.
type IdempotencyRecord struct{ ent.Schema }

func (IdempotencyRecord) Mixin() []ent.Mixin { return []ent.Mixin{identified{}} }

func (IdempotencyRecord) Fields() []ent.Field {
	return []ent.Field{
		field.Bytes("key_hash").Unique().Immutable().Comment("Of the credential and the key."),
		field.Bytes("request_hash").Immutable(),
		field.Bytes("answer").Optional().Comment("Encrypted with a key that only the caller can supply."),
		field.Bytes("grounds").Optional().Comment("The rules that a repeat must still meet, encrypted like the answer."),
		field.Time("expires_at"),
		field.Text("concerns").Optional().Nillable().
			Comment("The ids of its caller and of the accounts that it was decided in, with the zero id for staff's. Release 1 stored none."),
		field.Bool("erased").Default(false).Comment("Its answer has gone, since it may have named someone who was erased."),
	}
}

func (IdempotencyRecord) Indexes() []ent.Index { return []ent.Index{index.Fields("expires_at")} }
