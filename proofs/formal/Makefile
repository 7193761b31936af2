# `make` checks every .v file in this folder and the folders below it, with Coq alone.

SOURCES := $(wildcard *.v */*.v)

all: $(SOURCES:.v=.vo)

%.vo: %.v
	coqc -q -noglob -Q . Abp $<

.depend: $(SOURCES)
	coqdep -Q . Abp $(SOURCES) >$@

include .depend

.DELETE_ON_ERROR:
.PHONY: all
