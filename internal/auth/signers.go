package auth

import (
	"fmt"
	"slices"
	"strings"

	"canopy/internal/perm"
)

// signers returns the secret, if there is one, and every provider.
func (c Config) signers() []perm.Signer {
	var signers []perm.Signer
	if len(c.Secret) > 0 {
		signers = append(signers, c.secretSigner())
	}
	for _, provider := range c.providers() {
		signers = append(signers, c.providerSigner(provider))
	}
	return signers
}

func (c Config) secretSigner() perm.Signer {
	return perm.Signer{Name: perm.SecretSigner, IsDefault: !c.HasProvider()}
}

func (c Config) providerSigner(provider Provider) perm.Signer {
	return perm.Signer{Name: provider.signerName(), IsDefault: provider.Issuer == c.Issuer, Prefix: provider.Prefix}
}

// checkReservedIDs refuses a misspelt signer, which would lock the user out.
func (c Config) checkReservedIDs() error {
	var names []string
	for _, signer := range c.signers() {
		names = append(names, signer.Name)
	}
	for id, name := range c.ReservedIDs {
		if !slices.Contains(names, name) {
			return fmt.Errorf("the id %q is reserved for %q, which is not a signer: choose from %s",
				id, name, strings.Join(names, ", "))
		}
	}
	return nil
}

// HasSeveralSigners reports whether more than one signer may name this user.
func (c Config) HasSeveralSigners(id string) bool {
	allowed := slices.DeleteFunc(c.signers(), func(signer perm.Signer) bool { return !c.maySign(signer, id) })
	return len(allowed) > 1
}

// maySign reports whether a signer may name this user. An id belongs to the signer for which it is reserved, or else
// to the providers with its prefix. The secret is the operator's own, and may name any id that is not reserved.
func (c Config) maySign(signer perm.Signer, id string) bool {
	if !strings.HasPrefix(id, signer.Prefix) {
		return false
	}
	if owner, isReserved := c.ReservedIDs[id]; isReserved {
		return owner == signer.Name
	}
	return signer.Name == perm.SecretSigner || !slices.ContainsFunc(c.ExtraProviders, func(other Provider) bool {
		return other.Prefix != "" && other.Prefix != signer.Prefix && strings.HasPrefix(id, other.Prefix)
	})
}
