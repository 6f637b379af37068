// Command backend shows a Go service asking Canopy whether a user may open an item.
//
//	CANOPY_TOKEN=$(canopy token USER) go run ./examples/backend ITEM
package main

//go:generate go run github.com/Khan/genqlient

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/Khan/genqlient/graphql"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: CANOPY_TOKEN=... [CANOPY_URL=...] backend ITEM")
	}
	endpoint := cmp.Or(os.Getenv("CANOPY_URL"), "http://127.0.0.1:8080") + "/graphql"
	answer, err := mayOpen(context.Background(), graphql.NewClient(endpoint, bearer(os.Getenv("CANOPY_TOKEN"))), os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer)
}

// mayOpen says whether the client's user may see the item's content: yes, no, or from when.
func mayOpen(ctx context.Context, client graphql.Client, itemID string) (string, error) {
	response, err := Access(ctx, client, itemID)
	if err != nil {
		return "", fmt.Errorf("asking Canopy: %w", err)
	}
	if response.Item == nil { // hidden or missing: Canopy does not say which
		return "no", nil
	}
	switch permissions := response.Item.Permissions; {
	case atLeast(permissions.CanView, ViewLevelContent):
		return "yes", nil
	case permissions.NextView != nil && atLeast(permissions.NextView.Level, ViewLevelContent):
		return "from " + permissions.NextView.From.Format(time.RFC1123), nil
	default:
		return "no", nil
	}
}

// atLeast reports whether level is wanted or higher. AllViewLevel has the schema's order, which is lowest first.
func atLeast(level, wanted ViewLevel) bool {
	return slices.Index(AllViewLevel, level) >= slices.Index(AllViewLevel, wanted)
}

// bearer is an HTTP client that sends each request with one user's token, so the service needs no rights of its own.
type bearer string

func (token bearer) Do(request *http.Request) (*http.Response, error) {
	request.Header.Set("Authorization", "Bearer "+string(token))
	return (&http.Client{Timeout: 10 * time.Second}).Do(request)
}
