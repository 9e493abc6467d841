package webhooks

import (
	"errors"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"unicode"

	"tenantry/internal/base/fault"
)

const maxURLBytes = 2000

var errInternalAddress = errors.New("webhook: internal address")

var (
	// globalIPv6 is the only part of IPv6 that is routed on the internet.
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	// nat64 holds an IPv4 address in its last four bytes, for networks that have IPv6 alone.
	nat64 = netip.MustParsePrefix("64:ff9b::/96")
	// notPublic lists what netip counts as global unicast and is not on the public internet.
	notPublic = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),        // this network
		netip.MustParsePrefix("100.64.0.0/10"),    // carrier-grade NAT, and some clouds' own services
		netip.MustParsePrefix("168.63.129.16/32"), // Azure's host agent
		netip.MustParsePrefix("192.0.0.0/24"),     // protocol assignments
		netip.MustParsePrefix("192.0.2.0/24"),     // documentation
		netip.MustParsePrefix("192.88.99.0/24"),   // 6to4 relays
		netip.MustParsePrefix("198.18.0.0/15"),    // benchmarking
		netip.MustParsePrefix("198.51.100.0/24"),  // documentation
		netip.MustParsePrefix("203.0.113.0/24"),   // documentation
		netip.MustParsePrefix("240.0.0.0/4"),      // reserved
		netip.MustParsePrefix("2001::/23"),        // protocol assignments, with Teredo tunnels
		netip.MustParsePrefix("2001:db8::/32"),    // documentation
		netip.MustParsePrefix("2002::/16"),        // 6to4 tunnels
		netip.MustParsePrefix("3fff::/20"),        // documentation
	}
)

// guard keeps customers' URLs away from the operator's own networks.
type guard struct {
	allowed []netip.Prefix
	// flag is the one that allows more.
	flag string
}

// permits reports whether an address is public, or in a network that the operator has allowed.
func (g guard) permits(address netip.Addr) bool {
	address = address.WithZone("").Unmap()
	if nat64.Contains(address) {
		address = netip.AddrFrom4([4]byte(address.AsSlice()[12:]))
	}
	holds := func(network netip.Prefix) bool { return network.Contains(address) }
	if slices.ContainsFunc(g.allowed, holds) {
		return true
	}
	return address.IsGlobalUnicast() && !address.IsPrivate() &&
		(address.Is4() || globalIPv6.Contains(address)) && !slices.ContainsFunc(notPublic, holds)
}

// control is a net.Dialer's Control. It sees the very address that is about to be dialled, so a name that resolves
// differently from one moment to the next gains nothing.
func (g guard) control(_, address string, _ syscall.RawConn) error {
	if target, err := netip.ParseAddrPort(address); err != nil || !g.permits(target.Addr()) {
		return errInternalAddress
	}
	return nil
}

// checkURL returns a webhook's URL, trimmed. It refuses a literal internal address as a courtesy; names are judged
// when they are dialled.
func (g guard) checkURL(raw string) (string, error) {
	raw = strings.TrimSpace(raw)
	if len(raw) > maxURLBytes {
		return "", fault.New(fault.TooLarge, "url is longer than %d bytes.", maxURLBytes).On("url")
	}
	u, err := url.Parse(raw)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" ||
		strings.ContainsFunc(raw, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
		return "", fault.Invalid("url", "%.80q is not an http or https URL.", raw)
	}
	if port, err := strconv.ParseUint(u.Port(), 10, 16); u.Port() != "" && (err != nil || port == 0) {
		return "", fault.Invalid("url", "%.20q is not a port.", u.Port())
	}
	if u.User != nil {
		return "", fault.Invalid("url", "A webhook's URL cannot hold a user name or password. Verify the signature instead.")
	}
	if address, err := netip.ParseAddr(u.Hostname()); err == nil && !g.permits(address) {
		return "", fault.Invalid("url", "%s is an internal address. Use one that the internet can reach.", address).
			Hinting("The operator can allow a webhook to %s with %s.", address, g.flag)
	}
	return raw, nil
}
