package ratelimit

import "time"

const (
	quarterHour = 15 * time.Minute
	day         = 24 * time.Hour
)

// Sign-in. The limits by network leave room for a few hundred people behind one address.
var (
	// SignInMailsByMailbox has a window no longer than a link's life, so whoever uses it up on someone else's address
	// leaves that person with links that work.
	SignInMailsByMailbox = Shared{"mail-to", "sign-in mails for this address", 10, quarterHour}
	SignInMailsByNetwork = Shared{"mail-from", "sign-in mails asked for from your network", 600, quarterHour}

	CodesByMailbox      = Shared{"code-for", "codes tried for this address. The link in the mail still works", 15, quarterHour}
	DailyCodesByMailbox = Shared{"code-for", "codes tried for this address. The link in the mail still works", 30, day}
	CodesByNetwork      = Shared{"code-from", "codes tried from your network", 600, quarterHour}

	// SignInAttemptsByNetwork also counts refused attempts, and so keeps a flood of them from the database.
	SignInAttemptsByNetwork = Local{"sign-in", "sign-in attempts from your network", 3000, quarterHour}
	// HandOversByPerson counts OpenID codes and shared cookies, and so stops a loop of redirects.
	HandOversByPerson = Local{"hand-over", "sign-ins to apps", 300, quarterHour}
)

// A person's own things.
var (
	AddressChangesByPerson  = Shared{"readdress-by", "changes of address", 10, time.Hour}
	AddressChangesByMailbox = Shared{"readdress-to", "mails to this address", 10, quarterHour}
	ExportsByPerson         = Local{"export-by", "exports", 10, time.Hour}
)

// Email look-ups. A person's keys count as the person, here and below.
var (
	LookUpsByPerson = Local{"look-up-by", "email look-ups", 300, quarterHour}
	// UnsentInvitationsByPerson counts those withdrawn before their mail left, which tell what a look-up does and
	// leave the invitee unaware. Past it, the person's further invitations are refused.
	UnsentInvitationsByPerson = Local{"unsent-by", "invitations withdrawn at once", 300, quarterHour}
	LookUpsByNetwork          = Local{"look-up-from", "email look-ups from your network", 3000, quarterHour}
)

// Invitations. The limits on volume count dry runs and failures too, and leave room to rehearse the largest import.
var (
	InvitationsByTreeAndMailbox = Shared{"invite", "invitations to this address", 10, time.Hour}
	// InvitationMailsByMailbox counts all accounts together. It delays the mail and refuses nothing, so that no
	// account can block, or learn of, another's invitations.
	InvitationMailsByMailbox = Shared{"invite-to", "invitations to this address", 30, time.Hour}
	// InvitationMailsByPersonAndMailbox delays too. It keeps one person with many accounts from using the above up.
	InvitationMailsByPersonAndMailbox = Shared{"invite-by-to", "invitations to this address", 10, time.Hour}

	InvitationsByPerson  = Local{"invite-by", "invitations", 100_000, day}
	InvitationsByNetwork = Local{"invite-from", "invitations from your network", 100_000, time.Hour}
)

// InvitationsByTree returns the daily cap of a tree with so many seats, or with any number for nil. Without it, one
// free seat would do to mail anyone.
func InvitationsByTree(seats *int64) Shared {
	const base, perSeat, withoutSeats = 100, 5, 500_000
	uses := withoutSeats
	if seats != nil {
		uses = base + perSeat*int(min(*seats, withoutSeats/perSeat))
	}
	return Shared{"invite-in", "invitations from this account today", uses, day}
}
