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

// PersistedQueryNotFound is the error code that tells a client to send a persisted query again, with its text.
const PersistedQueryNotFound = "PERSISTED_QUERY_NOT_FOUND"

const (
	// cacheBytes bounds the estimated memory of all the cached documents.
	cacheBytes = 32 << 20
	// These are generous estimates of the memory that a parsed document keeps alive.
	// A token here is a lexical token of the query, such as a name or a brace.
	bytesPerDocument = 1 << 10
	bytesPerToken    = 400
)

type digest = [sha256.Size]byte

// DocumentCache parses and validates queries, and caches the most recently used ones, up to a size in bytes. It finds them
// by the SHA-256 of their text, so it is also the store of automatic persisted queries.
type DocumentCache struct {
	schema              *ast.Schema
	limits              limits.Limits
	allowsIntrospection bool

	mu     sync.Mutex
	recent *simplelru.LRU[digest, *Document]
	// bytes is the estimated memory of the documents in recent.
	bytes int
}

// NewDocumentCache returns an empty cache. Unless allowsIntrospection is set, queries that read the schema are refused.
func NewDocumentCache(schema *ast.Schema, bounds limits.Limits, allowsIntrospection bool) *DocumentCache {
	d := &DocumentCache{schema: schema, limits: bounds, allowsIntrospection: allowsIntrospection}
	// The cache is bounded by bytes, so the library's bound on the count is set out of the way. NewLRU fails only if
	// that bound is not positive.
	d.recent, _ = simplelru.NewLRU(math.MaxInt, func(_ digest, evicted *Document) { d.bytes -= evicted.estimatedBytes() })
	return d
}

// Get returns the checked document for a query.
// Its error is a *fault.Error, or a gqlerror.List for a query that is not valid GraphQL.
func (d *DocumentCache) Get(query string) (*Document, error) {
	hash := sha256.Sum256([]byte(query))
	if document := d.find(hash); document != nil {
		return document, nil
	}
	// The query may be a part of a far larger request, which the cache must not keep alive.
	document, err := d.parse(strings.Clone(query))
	if err != nil {
		return nil, err
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.recent.Contains(hash) {
		d.recent.Add(hash, document)
		d.bytes += document.estimatedBytes()
	}
	for d.bytes > cacheBytes {
		d.recent.RemoveOldest()
	}
	return document, nil
}

// GetPersisted returns the document that was registered under a hexadecimal SHA-256 hash, or an error with the code
// PersistedQueryNotFound. If query is not empty, it first registers that query, whose hash must match.
func (d *DocumentCache) GetPersisted(hexHash, query string) (*Document, error) {
	hash, err := hex.DecodeString(hexHash)
	if err != nil || len(hash) != sha256.Size {
		return nil, fault.BadInput.New("a persisted query's sha256Hash must be 64 hexadecimal digits")
	}
	if query == "" {
		if document := d.find(digest(hash)); document != nil && document.persisted.Load() {
			return document, nil
		}
		// Clients match this message as well as the code.
		return nil, gqlerror.List{{
			Message:    "PersistedQueryNotFound",
			Extensions: map[string]any{"code": PersistedQueryNotFound},
		}}
	}
	if sha256.Sum256([]byte(query)) != digest(hash) {
		return nil, fault.BadInput.New("the sha256Hash is not the hash of the query")
	}
	document, err := d.Get(query)
	if err == nil {
		document.persisted.Store(true)
	}
	return document, err
}

// find returns the cached document whose text has this hash, or nil.
func (d *DocumentCache) find(hash digest) *Document {
	d.mu.Lock()
	defer d.mu.Unlock()
	document, _ := d.recent.Get(hash)
	return document
}

// estimatedBytes returns about how much memory the document keeps alive.
func (d *Document) estimatedBytes() int {
	return bytesPerDocument + 2*len(d.text) + bytesPerToken*d.tokens
}
