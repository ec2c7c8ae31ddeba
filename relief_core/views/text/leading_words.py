"""A plan's leading figures in sentences, alone or against another plan's. Users' names are not escaped here."""

from relief_core.model.plan import Plan
from relief_core.scenario.errors import listed
from relief_core.scenario.wording import amount, counted, money_gap, number, percent
from relief_core.views.leading import FIGURES, PEOPLE_FIGURES, WORST_FIGURES, leading_figures
from relief_core.views.plan_figures import ALIKE


def achievement(plan: Plan, aside: str = "") -> str:
    """As in "spends 120 USD and meets 97% of the need, 81% on time". An `aside` follows the money."""
    met, on_time = percent(plan.met_share), percent(plan.on_time_share)
    timely = "all of it on time" if plan.met_share and plan.on_time_share >= plan.met_share else f"{on_time} on time"
    spent = amount(plan.spent, "money", plan.scenario.settings)
    return f"spends {spent}{aside} and meets {met} of the need, {timely}"


def worst_served(plan: Plan) -> str:
    """Who gets the least of their need, and how many others get as little."""
    worst, (name, share) = plan.worst_served, leading_figures(plan, WORST_FIGURES).values()
    if worst is None or name is None:
        return "No site goes short."
    text = f"Worst served is {name}, with {FIGURES['worst_share'].text(share)} of its need met"
    if worst.unmet_share < ALIKE:
        return f"{text}, {percent(max(1 - worst.short_share, 0.0))} on time."
    if not worst.servable:
        text += ", since nothing can reach it"
    others = sum(need.unmet_share > worst.unmet_share - ALIKE for need in plan.needs) - 1
    noun = "other need" if worst.item else "other site"
    return f"{text}; {counted(others, noun)} {'fares' if others == 1 else 'fare'} as badly." if others else f"{text}."


def people(plan: Plan) -> str:
    """Empty if the scenario does not say how many people its sites serve."""
    if plan.people is None:
        return ""
    covered, each, days = (FIGURES[key].text(value) for key, value in leading_figures(plan, PEOPLE_FIGURES).items())
    text = f"It covers {covered} of {number(round(plan.people.in_need))} people"
    if plan.people.spent_each is not None:
        text += f", for {f'{each} {plan.scenario.settings.money_unit}'.rstrip()} each"
    if plan.people.days_without is not None:
        text += f", and leaves {days} person-days without supply"
    return f"{text}. {uncounted_people(plan)}".rstrip()


def uncounted_people(plan: Plan) -> str:
    """Which sites in need are left out of the figures for people; empty if none is, or if there are no such figures."""
    in_need = {need.site for need in plan.needs}
    names = [site.name for site in plan.scenario.sites if site.people is None and site.name in in_need]
    return f"The people at {listed(names, 3)} are not given, and so not counted." if plan.people and names else ""


def summary(plan: Plan, subject: str = "The plan") -> str:
    """All the leading figures, where there is no room to set them out."""
    return f"{subject} {achievement(plan)}. {worst_served(plan)} {people(plan)}".rstrip()


def spending_change(before: Plan, after: Plan) -> str:
    """As in "120 USD (3%) more", or "about the same"."""
    extra = after.spent - before.spent
    if abs(extra) <= ALIKE * before.spent:
        return "about the same" if extra else "the same"
    return f"{money_gap(extra, before.spent, after.scenario.settings)} {'more' if extra > 0 else 'less'}"


def share_text(share: float) -> str:
    """To a hundredth of a point, which shows a change that the usual three digits may hide."""
    return f"{number(round(100 * share, 2))}%"


def share_change(before: float, after: float) -> str:
    """As in "goes from 91.2% to 94%", or "stays at 91.2%"."""
    was, now = share_text(before), share_text(after)
    return f"stays at {now}" if was == now else f"goes from {was} to {now}"


def real_change(before: Plan, after: Plan) -> str:
    """What differs in money and in need met, to follow the name of the plan `after`, or of what led to it."""
    was, now = share_text(before.on_time_share), share_text(after.on_time_share)
    on_time = f"{now} on time" if was == now else f"on time, from {was} to {now}"
    met = share_change(before.met_share, after.met_share)
    return f"spends {spending_change(before, after)}, and need met {met} ({on_time})"
