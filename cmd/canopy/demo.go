package main

import (
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"canopy/internal/auth"
	"canopy/internal/console"
	"canopy/internal/demo"
	"canopy/internal/server"
)

const (
	demoTokenLifetime = 30 * 24 * time.Hour
	// printedDemoUsers is how many users, from the start of demo.Users, have their tokens printed: the teacher, the
	// pupil and the admin.
	printedDemoUsers = 3
)

// signInDemoUsers returns the demo's users, each with a new token.
func signInDemoUsers(config auth.Config) ([]server.DemoUser, error) {
	var users []server.DemoUser
	for _, user := range demo.Users {
		// A claimless token says nothing of the user's groups, so it ends no membership that an auto-join rule made.
		token, err := config.Sign(auth.Token{UserID: user.ID, Lifetime: demoTokenLifetime, IsClaimless: true})
		if err != nil {
			return nil, fmt.Errorf("sign the demo's users in: %w", err)
		}
		users = append(users, server.DemoUser{ID: user.ID, Name: user.Name, Role: user.Role, Token: token})
	}
	return users, nil
}

// printDemo prints the main users' tokens and the demo's address. The address comes last, so that it stays on the
// screen.
func printDemo(out io.Writer, address *net.TCPAddr, users []server.DemoUser, hasConsole bool) {
	for _, user := range slices.Backward(users[:printedDemoUsers]) {
		fmt.Fprintf(out, "\n%s: %s\n  %s\n", user.ID, user.Role, user.Token)
	}
	url := "http://" + address.String()
	if address.IP.IsUnspecified() {
		url = fmt.Sprintf("http://localhost:%d", address.Port)
	}
	fmt.Fprintf(out, "\nThe demo is at %s/, and its API at %s/graphql.\n", url, url)
	if hasConsole {
		fmt.Fprintf(out, "The console is at %s%s.\n", url, console.Path)
	}
	fmt.Fprintf(out, "Send a token as \"Authorization: Bearer TOKEN\". More users are at %s/demo/users.\n\n", url)
}
