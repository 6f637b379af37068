// Package cursor seals a place in a list into an opaque cursor.
//
// A cursor is one AES block. Keys count hidden things too, so they must not be readable from it.
package cursor

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"

	"canopy/internal/fault"
)

// The block has the list's tag, then the low 48 bits of the key, then the position.
// A forger has one chance in 2^48 of hitting the tag.
const (
	tagEnd = 6
	keyEnd = 12
)

var encoding = base64.RawURLEncoding.Strict()

// Sealer makes and opens cursors.
type Sealer struct{ cipher cipher.Block }

// NewSealer takes a secret of 16, 24 or 32 bytes.
func NewSealer(secret []byte) (*Sealer, error) {
	block, err := aes.NewCipher(secret)
	return &Sealer{block}, err
}

// Seal returns the cursor of a place in a kind of list.
func (s *Sealer) Seal(list string, position int, key int64) string {
	var block [aes.BlockSize]byte
	binary.BigEndian.PutUint64(block[keyEnd-8:], uint64(key))
	binary.BigEndian.PutUint32(block[keyEnd:], uint32(position))
	copy(block[:], tag(list))
	s.cipher.Encrypt(block[:], block[:])
	return encoding.EncodeToString(block[:])
}

// Open returns the place in a cursor. It refuses one that Seal did not make for this kind of list.
func (s *Sealer) Open(list, cursor string) (position int, key int64, err error) {
	block, err := encoding.DecodeString(cursor)
	if err == nil && len(block) == aes.BlockSize && len(cursor) == encoding.EncodedLen(aes.BlockSize) {
		s.cipher.Decrypt(block, block)
		if bytes.HasPrefix(block, tag(list)) {
			clear(block[:tagEnd])
			return int(int32(binary.BigEndian.Uint32(block[keyEnd:]))), int64(binary.BigEndian.Uint64(block[keyEnd-8:])), nil
		}
	}
	return 0, 0, fault.BadInput.New("`after` is not a cursor of this list")
}

func tag(list string) []byte {
	digest := sha256.Sum256([]byte(list))
	return digest[:tagEnd]
}
