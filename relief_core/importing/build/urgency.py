"""Each site's urgency, from words, from a scale of the table's own, or by assumption."""

from relief_core.importing.account import MOST_NAMES, Account, names_of
from relief_core.importing.build.places import Places
from relief_core.importing.read.names import key_of
from relief_core.importing.read.vocabulary import URGENCIES, senses_of
from relief_core.importing.recipe import Recipe
from relief_core.scenario.errors import listed, quoted
from relief_core.scenario.wording import number

LOW = 0.2  # The least urgent end of a table's scale counts as the word "low" does.
USUAL = 0.5  # A site with no urgency counts as the word "medium" does.
HIGH = 0.8  # The most urgent end of a table's scale counts as the word "high" does.


def urgencies(sites: Places, recipe: Recipe, account: Account) -> dict[str, float]:
    """Numbers between 0 and 1 stay as they are. Others are spread from `LOW` to `HIGH`, with rank 1 the highest."""
    given = {name: place.urgency for name, place in sites.facts.items() if place.urgency is not None}
    numbers = sorted({stated for stated in given.values() if isinstance(stated, float)})
    words = [stated for stated in dict.fromkeys(given.values()) if isinstance(stated, str)]
    chosen = {key_of(word): value for word, value in recipe.urgencies.items()}
    told = {word: chosen.get(key_of(word)) or URGENCIES.first_in(word) or USUAL for word in words}
    meant = dict[str | float, float](told.items())
    if unknown := [word for word in words if key_of(word) not in chosen and not URGENCIES.first_in(word)]:
        account.warn(f"How urgent {names_of(unknown)} is could not be told. Give each word its number.")
    are_shares = all(0 < stated < 1 for stated in numbers)
    is_rank = "rank" in senses_of(sites.urgency_header) and not any(stated % 1 for stated in numbers)
    for stated in [] if are_shares else numbers:
        position = (stated - numbers[0]) / (numbers[-1] - numbers[0]) if len(numbers) > 1 else 0.5
        scaled = round(LOW + (HIGH - LOW) * (1 - position if is_rank else position), 3)
        meant[stated] = told[number(stated)] = chosen.get(key_of(number(stated)), scaled)
    meant |= {stated: stated for stated in numbers if are_shares}
    if told:
        account.urgencies = told if len(told) <= MOST_NAMES else {}
        pairs = [f"{quoted(word)} {number(value)}" for word, value in told.items()]
        account.assume(f"the urgencies under {quoted(sites.urgency_header)} are {listed(pairs, MOST_NAMES)}.")
    if others := [name for name in sites.facts if name not in given]:
        account.assume(f"the urgency is {USUAL} at {names_of(others) if given else 'every site'}.")
    return {name: meant[given[name]] if name in given else USUAL for name in sites.facts}
