package server

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// parseProxies reads IP addresses and networks. A single address becomes a network that holds only that address.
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

// clientAddress returns the IP address of the client. If the request came from a trusted proxy, that is the last
// address in X-Forwarded-For that is not itself a trusted proxy. Earlier entries are ignored, because a client can put
// anything at the start of the header.
func (s *Server) clientAddress(r *http.Request) netip.Addr {
	address := parseAddress(r.RemoteAddr)
	if !s.isTrustedProxy(address) {
		return address
	}
	hops := strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")
	for _, hop := range slices.Backward(hops) {
		earlier := parseAddress(strings.TrimSpace(hop))
		if !earlier.IsValid() {
			break
		}
		address = earlier
		if !s.isTrustedProxy(address) {
			break
		}
	}
	return address
}

func (s *Server) isTrustedProxy(address netip.Addr) bool {
	return slices.ContainsFunc(s.trustedProxies, func(network netip.Prefix) bool { return network.Contains(address) })
}

// parseAddress reads an IP address with or without a port. For any other text it returns the zero Addr.
func parseAddress(text string) netip.Addr {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap().WithZone("")
	}
	address, _ := netip.ParseAddr(text)
	return address.Unmap().WithZone("")
}
