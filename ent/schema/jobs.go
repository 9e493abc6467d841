package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"
	"entgo.io/ent/schema/index"
)

// JobLine counts one account tree's jobs for one queue, so that trees take turns there.
type JobLine struct{ ent.Schema }

func (JobLine) Fields() []ent.Field {
	return []ent.Field{
		field.Text("id").Immutable().Comment("The queue and the root account's id."),
		field.Int("queued").Comment("The jobs of the present turn. More than a turn takes means that some wait."),
		field.Time("used_at"),
	}
}

// WaitingJob is a job that enters its queue at a later turn of its line.
type WaitingJob struct{ ent.Schema }

func (WaitingJob) Mixin() []ent.Mixin { return []ent.Mixin{identified{}} }

func (WaitingJob) Fields() []ent.Field {
	return []ent.Field{
		field.Text("line").Immutable(),
		field.Text("queue").Immutable(),
		field.Text("kind").Immutable(),
		field.Text("args").Immutable().Comment("JSON."),
		field.Int("priority").Immutable(),
		field.Int("max_attempts").Immutable(),
	}
}

func (WaitingJob) Indexes() []ent.Index { return []ent.Index{index.Fields("line", "id")} }
