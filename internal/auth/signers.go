package auth

import (
	"fmt"
	"slices"
	"strings"

	"canopy/internal/perm"
)

// signers returns every signer whose tokens are accepted: the JWT secret, if there is one, and then each provider.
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

// secretSigner returns the JWT secret as a signer. The default signer is the first identity provider, or the secret if there
// is no provider. An automatic membership that names no signer counts as made by the default signer.
func (c Config) secretSigner() perm.Signer {
	return perm.Signer{Name: perm.SecretSigner, IsDefault: !c.HasProvider()}
}

func (c Config) providerSigner(provider Provider) perm.Signer {
	return perm.Signer{Name: provider.signerName(), IsDefault: provider.Issuer == c.Issuer, Prefix: provider.Prefix}
}

// checkReservedIDs refuses an id that is reserved for an unknown signer. A misspelt signer would lock the user out.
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

// HasSeveralSigners reports whether more than one signer may sign tokens for the user with this id.
func (c Config) HasSeveralSigners(id string) bool {
	allowed := slices.DeleteFunc(c.signers(), func(signer perm.Signer) bool { return !c.maySign(signer, id) })
	return len(allowed) > 1
}

// maySign reports whether a signer may sign tokens for the user with this id. The id must start with the signer's
// prefix. A reserved id belongs only to the signer for which it is reserved. Any other id is open to the secret, which
// is the operator's own, and to a provider unless the id starts with another provider's prefix.
func (c Config) maySign(signer perm.Signer, id string) bool {
	if !strings.HasPrefix(id, signer.Prefix) {
		return false
	}
	if owner, isReserved := c.ReservedIDs[id]; isReserved {
		return owner == signer.Name
	}
	if signer.Name == perm.SecretSigner {
		return true
	}
	hasOtherPrefix := slices.ContainsFunc(c.ExtraProviders, func(other Provider) bool {
		return other.Prefix != "" && other.Prefix != signer.Prefix && strings.HasPrefix(id, other.Prefix)
	})
	return !hasOtherPrefix
}
