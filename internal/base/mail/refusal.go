package mail

import (
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"regexp"
	"slices"
)

var (
	// ErrBounced says that the address will never take mail.
	ErrBounced = errors.New("the address takes no mail")
	// ErrUnconfirmed says that the whole mail was sent and the relay did not answer, so it may have been delivered.
	ErrUnconfirmed = errors.New("the mail may have been delivered")
)

// The stages of a conversation at which a relay may refuse the address.
const (
	recipient = "RCPT TO"
	endOfMail = "the end of the mail"
)

var (
	// enhancedCode is RFC 3463's, which most relays put first and qmail last.
	enhancedCode = regexp.MustCompile(`(?:^|#)(5\.\d{1,3}\.\d{1,3})\b`)
	// badMailboxCodes are an unknown mailbox or domain, bad syntax, moved, a null MX, disabled, and not ASCII.
	badMailboxCodes = []string{"5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1", "5.6.7"}
	// vagueCodes say no more than the reply's own number does. Microsoft 365 gives the last for an unknown mailbox.
	vagueCodes = []string{"", "5.0.0", "5.1.0", "5.5.0", "5.4.1"}
	// badMailbox is how relays say it in words.
	badMailbox = regexp.MustCompile(`(?i)no such|no mailbox|unroute?able|recipient address rejected|` +
		`(?:unknown|invalid|bad) (?:user|recipient|mailbox|address)|` +
		`(?:user|recipient|mailbox|address) (?:is )?(?:unknown|unavailable|disabled|not found|not local|does ?n.t exist)`)
	// aboutUs marks what relays send in the same form about the sender, or about too much mail.
	aboutUs = regexp.MustCompile(`(?i)\b(?:sender|rate\b|quota|relay(?:ing| access| not)|auth)`)
	address = regexp.MustCompile(`\S+@\S+`)
	// secret is a link's token, which a spam filter may quote.
	secret = regexp.MustCompile(`tnt_\w+`)
)

// failedAt describes a failure for the log, and is nil for none.
func failedAt(stage string, err error) error {
	if broken, ok := errors.AsType[*net.OpError](err); ok && broken.Source != nil {
		err = broken.Err // without the local port, so that a repeat reads the same
	}
	reply, answered := errors.AsType[*textproto.Error](err)
	switch {
	case err == nil:
		return nil
	case !answered:
		return fmt.Errorf("SMTP, at %s: %w", stage, err)
	}
	refusal := fmt.Errorf("the relay answered %s with %d %.500s", stage, reply.Code, secret.ReplaceAllString(reply.Msg, "…"))
	if isBounce(stage, reply) {
		return fmt.Errorf("%w: %w", ErrBounced, refusal)
	}
	return refusal
}

// isBounce tells a refusal of the address from one of our login, sender or quota, which relays often put off until
// the recipient is named. In doubt the mail is tried again.
func isBounce(stage string, reply *textproto.Error) bool {
	text, code := address.ReplaceAllString(reply.Msg, ""), ""
	if found := enhancedCode.FindStringSubmatch(text); found != nil {
		code = found[1]
	}
	switch {
	case reply.Code/100 != 5 || (stage != recipient && stage != endOfMail) || aboutUs.MatchString(text):
		return false
	case slices.Contains(vagueCodes, code):
		return stage == recipient && badMailbox.MatchString(text)
	default:
		return slices.Contains(badMailboxCodes, code)
	}
}
