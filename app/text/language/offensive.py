"""Slurs and obscenities, which are never suggested until the writer has used them.

They can always be spelled out. Words for the body and its troubles are left off the lists on
purpose: a patient needs them.
"""

import re

_ENGLISH = re.compile(
    r"""
    .*(fuck|fuk|shit(?!ak|tim)|bitch|(?<!s)cunt|nigg[aeu]|whor(e|ing)|slut|porn|fagg|dildo|jizz).*
    | (ass|arse|butt)(hole|hat|wipe).* | (dumb|jack|bad|fat|smart|kick)ass.* | (god+)?damn?(ed|it)
    | (cock|dick)(suck|head|wad).* | (blow|hand|rim)job.* | (douche|scum)bag.* | goddam.*
    | gangbang.* | cumshot.* | creampie.* | bollock.* | wank.* | twat.* | skank.* | piss.*
    | ( ass | arse | bastard | bimbo | boner | boob | boobie | bugger | bukkake | clit | cock | crap
      | crappy | cum | cumming | dammit | damn | dick | douche | fck | fcking | gtfo | hentai | hoe
      | hooker | horny | milf | mofo | prick | pussy | pussie | stfu | tit | tittie | titty | tosser
      | wtf | xxx
      | beaner | chinaman | chink | coon | dago | darkie | darky | dyke | fag | golliwog | gook
      | homo | honky | injun | jap | kaffir | kike | kraut | lesbo | libtard | mongoloid | negress
      | negro | nig | paki | poof | poofter | raghead | redskin | retard | retarded | shemale
      | spaz | spic | squaw | tard | towelhead | trannie | tranny | wetback | wog | wop
      | yid
      )('?s)?
    | asses | negroes
    """,
    re.VERBOSE,
)
_CHINESE = re.compile(
    "[屄屌肏婊]|[傻煞牛装二苦懵]逼|[操草干日]你|[他她你]妈的|^[他你]妈$|^妈的|他娘的|[卧我][槽操]|尼玛|草泥马"
    "|鸡[巴吧]|狗日|王八蛋|贱[人货]|骚货|荡妇|淫[荡妇水]|杂种|脑残|弱智|智障|^支那|骚逼|操逼|真他妈|淫妻|鬼子|黑鬼|小日本|鬼佬|阿三"
)


def is_offensive(word: str) -> bool:
    """``word`` is in lower case or in simplified Chinese."""
    return bool(_ENGLISH.fullmatch(word) if word.isascii() else _CHINESE.search(word))
