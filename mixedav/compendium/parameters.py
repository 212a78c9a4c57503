from mixedav.willingness import as_willingness as as_willingness
