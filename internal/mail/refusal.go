package mail

import (
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"regexp"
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
	enhancedCode = regexp.MustCompile(`^#?[245]\.\d{1,3}\.\d{1,3}\b`)
	// badMailbox is RFC 3463's unknown mailbox or domain, bad syntax, moved and disabled, RFC 7505's null MX, and
	// RFC 6531's address that is not ASCII.
	badMailbox = regexp.MustCompile(`^#?5\.(?:1\.(?:1|2|3|6|10)|2\.1|6\.7)\b`)
	// vagueCode says no more than the reply's own number does.
	vagueCode = regexp.MustCompile(`^#?5\.[015]\.0\b`)
	// ourFault is how relays word a refusal that the operator, or time, can mend.
	ourFault = regexp.MustCompile(`(?i)\b(?:relay|auth|log ?in|sender|from\b|helo|quota|limit|rate\b|too many|full\b|spam|block|denied)`)
	// aboutUs marks the few that relays send with a code meant for a bad mailbox.
	aboutUs = regexp.MustCompile(`(?i)\b(?:sender|rate\b|quota)`)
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
	switch text := address.ReplaceAllString(reply.Msg, ""); {
	case reply.Code/100 != 5 || (stage != recipient && stage != endOfMail):
		return false
	case enhancedCode.MatchString(text) && !vagueCode.MatchString(text):
		return badMailbox.MatchString(text) && !aboutUs.MatchString(text)
	default:
		refusesAddress := reply.Code == 550 || reply.Code == 551 || reply.Code == 553
		return stage == recipient && refusesAddress && !ourFault.MatchString(text)
	}
}
