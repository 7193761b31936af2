# `make` checks every .v file in this folder and the folders below it, with Coq alone.

COQC := coqc -q -noglob -w -ambiguous-paths -Q . Abp
SOURCES := $(wildcard *.v */*.v)
THEOREMS := $(wildcard Theorems/*.v)

all: $(SOURCES:.v=.vo)

# `abp formal --emit` adds the final theorems. Each fails if an assumption is not on the list.
$(THEOREMS:.v=.vo): Theorems/%.vo: Theorems/%.v assumptions.txt
	$(COQC) $< >Theorems/$*.log
	@sed '/^Axioms:/,$$d' Theorems/$*.log
	@grep -q '^Axioms:' Theorems/$*.log
	@! sed '1,/^Axioms:/d' Theorems/$*.log | grep -o '^[^ ][^ ]*' | grep -vxFf assumptions.txt
	@echo 'Its assumptions, in Theorems/$*.log, are all allowed.'

%.vo: %.v
	$(COQC) $<

.depend: $(SOURCES)
	coqdep -Q . Abp $(SOURCES) >$@

include .depend

.DELETE_ON_ERROR:
.PHONY: all
