package guard

import (
	"crypto/sha256"
	"encoding/hex"
	"math"
	"strings"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/fault"
	"canopy/internal/limits"
)

// PersistedQueryNotFound is the code on which a client sends a persisted query again with its text.
const PersistedQueryNotFound = "PERSISTED_QUERY_NOT_FOUND"

const (
	cacheBytes = 32 << 20
	// These are generous estimates of the memory that a parsed document keeps alive.
	bytesPerDocument = 1 << 10
	bytesPerToken    = 400
)

type digest = [sha256.Size]byte

// Documents parses and checks queries, and caches the most recently used ones, up to a size in bytes.
// It is keyed by SHA-256, so it is also the store of automatic persisted queries.
type Documents struct {
	schema        *ast.Schema
	limits        limits.Limits
	introspection bool

	mu     sync.Mutex
	recent *simplelru.LRU[digest, *Document]
	bytes  int
}

// NewDocuments returns an empty cache. Without introspection, queries that read the schema are refused.
func NewDocuments(schema *ast.Schema, bounds limits.Limits, introspection bool) *Documents {
	d := &Documents{schema: schema, limits: bounds, introspection: introspection}
	// The only error is for a size that is not positive.
	d.recent, _ = simplelru.NewLRU(math.MaxInt, func(_ digest, evicted *Document) { d.bytes -= evicted.bytes() })
	return d
}

// Get returns the checked document for a query.
// Its error is a *fault.Error, or a gqlerror.List for a query that is not valid GraphQL.
func (d *Documents) Get(query string) (*Document, error) {
	key := sha256.Sum256([]byte(query))
	if document := d.find(key); document != nil {
		return document, nil
	}
	// The query may be a part of a far larger request, which the cache must not keep alive.
	document, err := d.parse(strings.Clone(query))
	if err != nil {
		return nil, err
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.recent.Contains(key) {
		d.recent.Add(key, document)
		d.bytes += document.bytes()
	}
	for d.bytes > cacheBytes {
		d.recent.RemoveOldest()
	}
	return document, nil
}

// GetPersisted returns the document that was registered under a hexadecimal SHA-256 hash.
// Given a query as well, it registers that.
func (d *Documents) GetPersisted(hash, query string) (*Document, error) {
	key, err := hex.DecodeString(hash)
	if err != nil || len(key) != sha256.Size {
		return nil, fault.BadInput.New("a persisted query's sha256Hash must be 64 hexadecimal digits")
	}
	if query == "" {
		if document := d.find(digest(key)); document != nil && document.persisted.Load() {
			return document, nil
		}
		// Clients match this message as well as the code.
		return nil, gqlerror.List{{
			Message:    "PersistedQueryNotFound",
			Extensions: map[string]any{"code": PersistedQueryNotFound},
		}}
	}
	if sha256.Sum256([]byte(query)) != digest(key) {
		return nil, fault.BadInput.New("the sha256Hash is not the hash of the query")
	}
	document, err := d.Get(query)
	if err == nil {
		document.persisted.Store(true)
	}
	return document, err
}

func (d *Documents) find(key digest) *Document {
	d.mu.Lock()
	defer d.mu.Unlock()
	document, _ := d.recent.Get(key)
	return document
}

func (d *Document) bytes() int {
	return bytesPerDocument + 2*len(d.text) + bytesPerToken*d.tokens
}
