// Package cursor encrypts a row's position and database key into an opaque cursor for paging. The position is a
// child item's place among its siblings, and is zero in other lists.
//
// A cursor is one AES block. It is encrypted because keys are given out in sequence, so a client that could read them would
// learn how many hidden rows exist.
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

// These are offsets in the 16 bytes of a cursor. Bytes 0 to 5 are a tag that identifies the kind of list, bytes 6 to 11 are
// the low 48 bits of the key, and bytes 12 to 15 are the position. A forged cursor has the right tag once in 2^48 tries.
const (
	tagEnd = 6
	keyEnd = 12
)

var encoding = base64.RawURLEncoding.Strict()

// Sealer encrypts and decrypts cursors.
type Sealer struct {
	cipher cipher.Block
	// digestKey is the HMAC key that Digest uses. It is derived from the same secret as the cipher.
	digestKey [sha256.Size]byte
}

// NewSealer takes a secret of 16, 24 or 32 bytes.
func NewSealer(secret []byte) (*Sealer, error) {
	block, err := aes.NewCipher(secret)
	return &Sealer{block, sha256.Sum256(append([]byte("digest:"), secret...))}, err
}

// Digest returns a short keyed hash of a text, for use as an opaque id. Without the secret, nobody can check a guess at
// the text against the hash.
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
	// The key was written as eight bytes, so the tag overwrites its two high bytes.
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
