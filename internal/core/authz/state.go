package authz

import "time"

// Status is where an account stands with its plan.
type Status string

// The states, spelled as in the API.
const (
	Trial       Status = "TRIAL"
	Active      Status = "ACTIVE"
	GracePeriod Status = "GRACE_PERIOD"
	Expired     Status = "EXPIRED"
)

// Restriction is what a state withholds.
type Restriction string

// The restrictions, spelled as in the API.
const (
	Unrestricted Restriction = "NONE"
	ReadOnly     Restriction = "READ_ONLY"
	Blocked      Restriction = "BLOCKED"
)

// Restriction returns what the state withholds.
func (s Status) Restriction() Restriction {
	switch s {
	case Trial, Active:
		return Unrestricted
	case GracePeriod:
		return ReadOnly
	default:
		return Blocked
	}
}

// Term holds the dates from which an account's state follows, so no job has to run for the state to be right.
type Term struct {
	Trial    bool
	LapsesAt *time.Time // nil: never
	Grace    time.Duration
}

// Status returns the state at an instant. Each period includes its start and excludes its end.
func (t Term) Status(now time.Time) Status {
	switch {
	case t.LapsesAt != nil && !now.Before(t.LapsesAt.Add(t.Grace)):
		return Expired
	case t.LapsesAt != nil && !now.Before(*t.LapsesAt):
		return GracePeriod
	case t.Trial:
		return Trial
	default:
		return Active
	}
}

// DaysLeft returns the days, rounded up, until the state next changes, or nil if it never will by itself.
func (t Term) DaysLeft(now time.Time) *int {
	status := t.Status(now)
	if t.LapsesAt == nil || status == Expired {
		return nil
	}
	end := *t.LapsesAt
	if status == GracePeriod {
		end = end.Add(t.Grace)
	}
	// Counted in microseconds because a Duration overflows after 292 years.
	const day = 24 * 60 * 60 * 1_000_000
	days := max(1, int((end.UnixMicro()-now.UnixMicro()+day-1)/day))
	return &days
}
