package main

import (
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"canopy/internal/auth"
	"canopy/internal/demo"
	"canopy/internal/server"
)

const demoTokenLifetime = 30 * 24 * time.Hour

func signInDemoUsers(config auth.Config) ([]server.DemoUser, error) {
	var users []server.DemoUser
	for _, user := range demo.Users {
		token, err := config.Sign(auth.Token{UserID: user.ID, Lifetime: demoTokenLifetime, IsClaimless: true})
		if err != nil {
			return nil, fmt.Errorf("sign the demo's users in: %w", err)
		}
		users = append(users, server.DemoUser{ID: user.ID, Name: user.Name, Role: user.Role, Token: token})
	}
	return users, nil
}

// printDemo ends with the address and the first users, which so stay on the screen.
func printDemo(out io.Writer, address *net.TCPAddr, users []server.DemoUser) {
	for _, user := range slices.Backward(users) {
		fmt.Fprintf(out, "\n%s: %s\n  %s\n", user.ID, user.Role, user.Token)
	}
	url := "http://" + address.String()
	if address.IP.IsUnspecified() {
		url = fmt.Sprintf("http://localhost:%d", address.Port)
	}
	fmt.Fprintf(out, "\nThe demo is at %s/, and its API at %s/graphql.\nSend a token as \"Authorization: Bearer TOKEN\".\n\n", url, url)
}
