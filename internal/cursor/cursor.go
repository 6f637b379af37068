// Package cursor seals a row's position and key into an opaque cursor.
//
// A cursor is one AES block. Keys count hidden things too, so they must not be readable from it.
package cursor

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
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
type Sealer struct {
	cipher    cipher.Block
	digestKey [sha256.Size]byte
}

// NewSealer takes a secret of 16, 24 or 32 bytes.
func NewSealer(secret []byte) (*Sealer, error) {
	block, err := aes.NewCipher(secret)
	return &Sealer{block, sha256.Sum256(append([]byte("digest:"), secret...))}, err
}

// Digest returns a short name for a text. Without the secret, nobody can test a guess at the text against it.
func (s *Sealer) Digest(text string) string {
	mac := hmac.New(sha256.New, s.digestKey[:])
	mac.Write([]byte(text))
	return encoding.EncodeToString(mac.Sum(nil)[:aes.BlockSize])
}

// Seal returns the cursor of the row with this position and key, in the named kind of list.
func (s *Sealer) Seal(list string, position int, key int64) string {
	var block [aes.BlockSize]byte
	binary.BigEndian.PutUint64(block[keyEnd-8:], uint64(key))
	binary.BigEndian.PutUint32(block[keyEnd:], uint32(position))
	// The tag overwrites the two high bytes of the key.
	copy(block[:], tag(list))
	s.cipher.Encrypt(block[:], block[:])
	return encoding.EncodeToString(block[:])
}

// Open returns the position and key in a cursor. It refuses a cursor that Seal did not make for this kind of list.
func (s *Sealer) Open(list, cursor string) (position int, key int64, err error) {
	block, err := encoding.DecodeString(cursor)
	// The decoder skips line breaks, so the length of the text is checked too.
	if err != nil || len(block) != aes.BlockSize || len(cursor) != encoding.EncodedLen(aes.BlockSize) {
		return 0, 0, notACursor()
	}
	s.cipher.Decrypt(block, block)
	if !bytes.HasPrefix(block, tag(list)) {
		return 0, 0, notACursor()
	}
	clear(block[:tagEnd])
	key = int64(binary.BigEndian.Uint64(block[keyEnd-8:]))
	position = int(int32(binary.BigEndian.Uint32(block[keyEnd:])))
	return position, key, nil
}

func notACursor() error { return fault.BadInput.New("`after` is not a cursor of this list") }

// tag returns the bytes that tie a cursor to one kind of list.
func tag(list string) []byte {
	digest := sha256.Sum256([]byte(list))
	return digest[:tagEnd]
}
