# Yes and no, spoken at once, on the codes of words4.
version: 1
extends: words4
text: {layout: yesno}
