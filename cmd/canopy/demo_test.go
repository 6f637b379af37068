package main

import (
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/demo"
	"canopy/internal/server"
)

func TestTheDemoPrintsThreeTokensAndWhereTheOthersAre(t *testing.T) {
	var users []server.DemoUser
	for _, user := range demo.Users {
		users = append(users, server.DemoUser{ID: user.ID, Role: user.Role, Token: "token-of-" + user.ID})
	}
	var out strings.Builder
	printDemo(&out, &net.TCPAddr{IP: net.IPv4zero, Port: 8080}, users, true)

	assert.Equal(t, 3, strings.Count(out.String(), "token-of-"))
	for _, printed := range []string{
		"\n  token-of-teacher\n", "\n  token-of-pupil\n", "\n  token-of-admin\n",
		"http://localhost:8080/console/", "http://localhost:8080/demo/users",
	} {
		assert.Contains(t, out.String(), printed)
	}
}
