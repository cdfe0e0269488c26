# SPDX-License-Identifier: GPL-2.0 OR MIT
# make prove          the proofs: Frama-C on lib/wire and lib/safety, and SPIN on the roles
# make prove-faults   shows that a fault planted in any function with a contract breaks its proof

.PHONY: prove prove-faults test-proofs
prove:
	+@$(call counted,test-proofs)

# The provers count steps, so a slow host only needs longer.
test-proofs:
	@scripts/need prove
	@TEST_TIMEOUT=0 tests/run $(RESULTS) tests/proof/contracts.sh tests/model/bounds.sh

prove-faults:
	@scripts/need prove
	@tests/proof/planted-faults.sh $(FUNCTIONS)
