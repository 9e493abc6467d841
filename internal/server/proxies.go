package server

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// proxies are the networks of --trusted-proxies.
type proxies []netip.Prefix

func parseProxies(given []string) (trusted proxies, err error) {
	for _, text := range given {
		text = strings.TrimSpace(text)
		network, err := netip.ParsePrefix(text)
		if address := parseAddress(text); address.IsValid() {
			network, err = address.Prefix(address.BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("--trusted-proxies: %q is neither an address nor a range such as 10.0.0.0/8", text)
		}
		trusted = append(trusted, network)
	}
	return trusted, nil
}

func (p proxies) trust(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(network netip.Prefix) bool { return network.Contains(address) })
}

// client returns the nearest address that is not a trusted proxy. Each proxy appends its peer to X-Forwarded-For, so
// whatever stands further left is the client's own claim.
func (p proxies) client(r *http.Request) netip.Addr {
	client := parseAddress(r.RemoteAddr)
	if !p.trust(client) {
		return client
	}
	for hops := strings.Join(r.Header.Values("X-Forwarded-For"), ","); p.trust(client); {
		comma := strings.LastIndexByte(hops, ',')
		next := parseAddress(strings.TrimSpace(hops[comma+1:]))
		if !next.IsValid() {
			break
		}
		client, hops = next, hops[:max(0, comma)]
	}
	return client
}

// parseAddress reads an IP address with or without a port, and returns the zero address for anything else.
func parseAddress(text string) netip.Addr {
	withPort, err := netip.ParseAddrPort(text)
	address := withPort.Addr()
	if err != nil {
		address, _ = netip.ParseAddr(text)
	}
	return address.Unmap().WithZone("")
}
