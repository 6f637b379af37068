package server

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

func parseProxies(listed []string) ([]netip.Prefix, error) {
	var networks []netip.Prefix
	for _, given := range listed {
		given = strings.TrimSpace(given)
		if address, err := netip.ParseAddr(given); err == nil {
			networks = append(networks, netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen()))
		} else if network, err := netip.ParsePrefix(given); err == nil {
			networks = append(networks, network)
		} else {
			return nil, fmt.Errorf("the trusted proxy %q must be an IP address, or a network such as 10.0.0.0/8", given)
		}
	}
	return networks, nil
}

// clientAddress reads X-Forwarded-For from its end, and only for as long as trusted proxies
// wrote it: a client can put anything at its start.
func (s *Server) clientAddress(r *http.Request) netip.Addr {
	address := parseAddress(r.RemoteAddr)
	if !s.trusts(address) {
		return address
	}
	hops := strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")
	for _, hop := range slices.Backward(hops) {
		earlier := parseAddress(strings.TrimSpace(hop))
		if !earlier.IsValid() {
			break
		}
		address = earlier
		if !s.trusts(address) {
			break
		}
	}
	return address
}

func (s *Server) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(s.proxies, func(network netip.Prefix) bool { return network.Contains(address) })
}

// parseAddress takes an address with or without a port. Anything else gives the zero Addr.
func parseAddress(text string) netip.Addr {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap().WithZone("")
	}
	address, _ := netip.ParseAddr(text)
	return address.Unmap().WithZone("")
}
