"""The words that other people's headers, labels and file names use, and what each suggests.

Words are written as `plain` gives them: in lower case and without accents. A word also stands for its plural, `*` for
any letters, and `_` for a space. Chinese and Japanese words are found anywhere in a text, since those have no spaces.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Generic, TypeVar

T = TypeVar("T")
_LETTERS = str.maketrans({"ı": "i", "ł": "l", "ø": "o", "đ": "d", "æ": "ae", "œ": "oe"})


@lru_cache(maxsize=100_000)
def plain(text: str) -> str:
    """Words in lower case, without accents or punctuation, with one space between them."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:300]).casefold()).translate(_LETTERS)
    kept = (char if unicodedata.category(char)[0] in "LNM" else " " for char in unicodedata.normalize("NFC", bare))
    return " ".join("".join(kept).split())


def spaced(text: str) -> str:
    """With a space between words that are run together, as in DemandFood or day1."""
    return re.sub(r"(?<=[a-z])(?=[A-Z\d])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=[A-Za-z])", " ", text)


class Lexicon(Generic[T]):
    """Meanings, each with the words that suggest it."""

    def __init__(self, words: Mapping[T, str]) -> None:
        self._patterns = {key: re.compile("|".join(map(_pattern, listed.split()))) for key, listed in words.items()}

    def all_in(self, text: str) -> list[T]:
        words = f"{plain(spaced(text))} ; {plain(text)}"
        return [key for key, pattern in self._patterns.items() if pattern.search(words)]

    def first_in(self, text: str) -> T | None:
        return next(iter(self.all_in(text)), None)

    def exactly(self, text: str) -> T | None:
        """The meaning of a text that is one of the words and nothing more."""
        words = plain(spaced(text))
        return next((key for key, pattern in self._patterns.items() if pattern.fullmatch(words)), None)

    def without(self, text: str, *keys: T) -> str:
        """The text less its words of these meanings, or of any meaning if none is named."""
        patterns = [self._patterns[key] for key in keys or self._patterns]
        kept = []
        for word in spaced(text).replace("_", " ").split():
            for pattern in patterns:
                word = "" if pattern.fullmatch(plain(word)) else pattern.sub("", word) if _is_unspaced(word) else word
            kept.append(word)
        return " ".join(filter(None, kept))


def _is_unspaced(word: str) -> bool:
    return re.search("[\u3040-\u9fff]", word) is not None


def _pattern(word: str) -> str:
    if _is_unspaced(word):
        return word
    plural = "(?:e?s)?" if len(word) > 2 else ""
    return r"(?<![^\W\d])" + word.replace("*", r"\w*").replace("_", " ") + plural + r"(?![^\W\d])"


# A *sense* is what a word suggests about its column or table. It is weaker than a meaning, which is a decision.
SENSES = Lexicon({
    "site": """site town city cities village district shelter camp settlement community communities municipalit*
        county counties province region ward commune locality hospital clinic school customer hamlet ville localite*
        abri ciudad pueblo municipio localidad comunidad albergue refugio sitio cidade aldeia abrigo citta comune
        stadt dorf gemeinde ort ortschaft sehir il ilce koy kota desa kabupaten город* село поселок населенн* район*
        مدينة المدينة 受灾点 应急点 需求点 灾点 灾区 站点 安置点 城市 乡镇 村 镇 县 避難所 市町村""",
    "depot": """depot warehouse store storehouse hub supplier plant factory factories dc stockpile entrepot magasin
        almacen bodega deposito armazem magazzin* lager *lager lagerhaus lagerort magazijn magazyn depo depolar
        ambar gudang склад склады مستودع المستودع 出救点 仓库 供应点 储备库 倉庫""",
    "centre": "center centre centro base port facility facilities zentrum merkez 中心",
    "name": """name place location address nom lieu nombre lugar nome luogo naam ad isim nama название 名称 名字
        地点 地区 名前""",
    "code": "id code pcode no nr num index idx serial ref zip postcode fid objectid codigo kod код 序号 编号 代码",
    "from": "from origin* source start de depuis desde origen origem von quelle kaynak asal откуда 起点 出发",
    "to": "to destin* dest target vers hacia hasta nach ziel hedef varis tujuan куда 终点 目的",
    "demand": """demand* need needed wanted requir* request* consumption usage use besoin necesidad* necessidad*
        requerid* fabbisogno domanda *bedarf* nachfrage behoefte vraag potrzeb* zapotrzebowanie talep ihtiyac*
        kebutuhan потребност* спрос الطلب الاحتياج* 需求量 需求 需要量 需要 用量 消耗量 消耗 必要""",
    "stock": """stock stocked stockage supply supplies inventor* held holding* available availability on_hand onhand
        stored reserve offre disponib* existencia oferta estoque scort* giacenz* offerta *bestand* vorrat* angebot
        voorraad zapas* stok arz mevcut persediaan запас* наличие остат* المخزون 库存量 库存 存量 储备量 供应量 供给
        可用 在庫""",
    "people": """people person* population pop affected displaced evacuee resident occupant inhabitant beneficiar*
        idp refugee household families victim homeless habitant* sinistre menage poblacion afectad* damnificad*
        pessoa populacao abitanti popolazione einwohner* bevolkerung betroffene* inwoners nufus kisi penduduk jiwa
        населени* жител* человек السكان 人口 人数 灾民""",
    "households": "household families menage hogar* familia haushalt* 户",
    "affected": "affected displaced evacuee idp refugee beneficiar* victim homeless sinistre afectad* betroffene* 受灾",
    "total": """total subtotal sub_total sous_total grand_total sum all_sites overall totaux suma totale gesamt*
        summe totaal toplam razem итого всего المجموع 合计 总计 总和 小计 合計""",
    "amount": """amount quantit* qty total count number volume units cantidad menge anzahl miktar adet jumlah
        количество الكمية 数量""",
    "capacity": "capacit* capacidad* kapazitat kapasite* storage вместимость 容量 库容",
    "item": """item commodit* product* goods article* material sku resource produit denree articulo produto prodotto
        artikel ware urun malzeme barang товар* 物资 品类 品名 物品 品目""",
    "goods": """water food rice bean flour maize wheat oil sugar milk meal ration tent blanket tarp* kit bucket
        medicine medical drug vaccine soap fuel net mat dry chilled frozen eau riz vivres nourriture tente
        couverture agua alimento arroz comida carpa manta medicamento acqua cibo wasser zelt* decken lebensmittel su
        gida cadir battaniye ilac beras tenda вода палатк* 水 食品 食物 大米 帐篷 棉被 药""",
    "unit": """unit uom measure mesure medida container packag* packing unite unidad* unita einheit birim satuan
        единиц* ед 单位 単位""",
    "latitude": "lat latitud* breite* enlem lintang широта 纬度 緯度",
    "longitude": "lon lng long longitud* lange langengrad boylam bujur долгота 经度 経度",
    "urgency": """urgen* priorit* prioridad* severit* severidad damage* impact vulnerab* gravit* gravedad degat dano
        danni schaden* dringlichkeit hasar aciliyet oncelik* kerusakan срочност* приоритет ущерб 紧迫 紧急 优先 程度
        灾情 被害""",
    "rank": "priorit* prioridad* rank* oncelik* приоритет 优先",
    "event": """event* disaster storm cyclone hurricane typhoon flood earthquake incident emergency year evenement
        catastrophe annee desastre ereignis jahr afet yil год 事件 灾害 年份""",
    "case": "case scenario variant cas escenario caso cenario szenario fall senaryo сценарий 情景 场景 情形",
    "level": "min minimum max maximum peak base baseline expected optimistic pessimistic",
    "calendar": "month year mois annee mes monat jahr",
    "date": "date day week period time when jour semaine fecha dia semana data datum tag woche tarih gun дата 日期",
    "arrival": "arriv* eta available due expected from llegada ankunft 到货 到达",
    "end": "end until to fin hasta ende bis 结束",
    "distance": """distan* dist length mileage entfernung* strecke* afstand mesafe* uzaklik jarak расстояни* 距离
        里程 距離""",
    "time": """time duration* eta earliest lead duree temps tiempo duracion tempo durata *zeit *zeiten dauer *tijd
        sure* waktu время 时间 时长 耗时 時間""",
    "cost": """cost* price tariff fare freight usd eur cout prix tarif* precio custo frete *kosten preis maliyet*
        ucret biaya стоимость цена 成本 费用 运费 运价""",
    "air": "air airlift plane helicopter aerien* aereo luft* hava* 空运 航空",
    "fixed": "fixed fixe fijo fixo fix* 固定",
    "route": "route road transport* travel link matrix trajet ruta 路线 运输",
    "closed": "closed blocked cut impassable damaged flooded ferme* coupe* cerrad* gesperrt kapali закрыт* 封闭 中断",
    "open": "open passable ouvert* abiert* offen acik открыт* 畅通 开放",
    "weight": "weight mass poids peso gewicht agirlik berat вес 重量",
    "per": "per each par por pro je 每 人均",
    "share": "percent* pct share rate ratio density area elevation altitude age score 比例",
})  # fmt: skip

SCALES = Lexicon({
    1e9: "billion bn milliard* mrd млрд 十亿",
    1e8: "亿 億",
    1e7: "crore 千万",
    1e6: "million* mn mio mln millon* milhoes milhao milion* miljoen* milyon juta млн миллион* 百万 مليون بالملايين",
    1e5: "lakh 十万",
    1e4: "ten_thousand 万 萬",
    1e3: """thousand* thous k millier* mille miles millares mil milhar* migliaia tausend* tsd duizend* tys bin ribu*
        тыс тысяч* 千(?![克米瓦]) ألف بالآلاف""",
    1e2: "hundred",
})  # fmt: skip

HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1.0, "days": 24.0, "weeks": 168.0}
KILOMETRES = {"km": 1.0, "metres": 0.001, "miles": 1.609344}
TIME_UNITS = Lexicon({
    "seconds": "s sec second* segundo sekund* saniye detik сек* 秒",
    "minutes": "min minut* dakika dk menit мин* 分",
    "hours": "h hr hrs hour heure hora ore stunde* std uur saat jam час* ч 小时",
    "days": "day daily jour dia giorn* tag tage* gun hari дн* день сут* 天 每日",
    "weeks": "week wk semaine semana woche* hafta недел* 周",
})  # fmt: skip
DISTANCE_UNITS = Lexicon({
    "km": "km kms kilomet* quilometro chilometri км 公里 千米",
    "miles": "mi mile milla meilen 英里",
    "metres": "m metre meter metro metri м 米",
})  # fmt: skip
QUANTITY_UNITS = Lexicon({
    "kg": "kg kgs kilo kilogram* кг 千克 公斤",
    "tonnes": "t mt ton tonne tonnen tonelada tonnellate т тонн* 吨",
    "grams": "g gram gramme 克",
    "pounds": "lb lbs",
    "litres": "l ltr litre liter litro litri л литр* 升",
    "cubic metres": "m3 cubic_met* cbm 立方米",
    "gallons": "gal gallon",
    "sacks": "sack sac saco sacco sacchi sacke cuval karung мешок",
    "bags": "bag bolsa beutel torba 袋",
    "packets": "packet pack paquet paquete pacote paket пакет 包",
    "boxes": "box boite caja caixa kiste kutu koli 箱",
    "cartons": "carton karton",
    "crates": "crate caisse",
    "pallets": "pallet palette palet",
    "bottles": "bottle bouteille botella flasche* 瓶",
    "tins": "tin can lata dose",
    "drums": "drum barrel bidon",
    "bales": "bale",
    "rolls": "roll",
    "pieces": "piece pcs pieza stuck 件",
})  # fmt: skip
# Units that can be changed into each other, with the size of each.
_CONVERTIBLE = (
    {"kg": 1.0, "tonnes": 1000.0, "grams": 0.001, "pounds": 0.45359237},
    {"litres": 1.0, "cubic metres": 1000.0},
)

# The first match counts, so the two extremes come first: "very high" contains "high", and "very low" contains "low".
URGENCIES = Lexicon({
    0.9: """critical* extreme* catastroph* destroyed collapsed very_high very_severe very_heavy critique tres_eleve*
        tres_grave muy_alt* muy_grave critic* kritisch sehr_hoch sehr_schwer cok_yuksek cok_agir kritik критич* 特重
        极重 极高 特急""",
    0.1: "very_low intact undamaged minimal negligible none not_urgent tres_faible muy_baj* sehr_gering cok_dusuk 极低",
    0.8: """high severe* heavy major serious urgent* red worst eleve* haut* grave fort forte alt alta alto sever*
        hoch schwer stark hoog yuksek agir tinggi berat высок* тяжел* сильн* 严重 重 高 紧急""",
    0.5: """medium moderate* mid middle average normal partial* partly orange amber yellow moyen* modere* media
        medio moderad* mittel* massig gemiddeld orta sedang средн* умерен* 中 一般""",
    0.2: """low light minor mild slight green best faible leger* bas basse baja bajo leve liger* baix* bass* lieve
        niedrig gering leicht laag dusuk hafif az rendah ringan низк* легк* слаб* 轻 低 軽""",
})  # fmt: skip


def conversion(unit: str, wanted: str | None) -> float | None:
    """How many of the wanted unit make one of `unit`, or None if the one cannot be changed into the other."""
    return next((sizes[unit] / sizes[wanted] for sizes in _CONVERTIBLE if unit in sizes and wanted in sizes), None)


@lru_cache(maxsize=20_000)
def senses_of(text: str) -> frozenset[str]:
    return frozenset(SENSES.all_in(text))


@lru_cache(maxsize=1000)
def scale_in(text: str, is_prose: bool = False) -> float:
    """What a header's figures are counted in: 1,000 for "People (thousands)" or "People ('000)", and otherwise 1.

    In prose, such as the title "Two million flee", a word counts only in brackets or after one such as "in". A word
    with other meanings, such as the K of "Vitamin K", needs the same in any text.
    """
    text = unicodedata.normalize("NFKC", text)
    if re.search(r"\b(per|pour|por|pro|je) (1|thousand|million|mil)|每[千万百]", plain(text)):
        return 1.0
    if power := re.search(r"10\s?(?:\^|\*\*)\s?(\d)\b|\b1e(\d)\b|[(\[x×*] ?10([36])\b", text):
        return 10.0 ** int(next(digit for digit in power.groups() if digit))
    if zeros := re.search(r"(?:[(\['’‘×*/]|\b(?:x|in|en))\s?(10?)?((?:[,. '’]?000)+)(?!\d)", text, re.IGNORECASE):
        return float((zeros[1] or "1") + re.sub(r"\D", "", zeros[2]))
    if re.search(r"[(\[]M[)\]]", text):
        return 1e6
    marked = re.findall(r"(?i)[(\[【][^)\]】]*|(?:\b(?:in|en|em|units?|в)\b|单位)\W*\w+", text.replace("_", " "))
    anywhere = "" if is_prose else re.sub(r"(?i)\b(k|mn|mil|miles|mille|bin)\b", "", text)
    return SCALES.first_in(" ".join([*marked, anywhere])) or 1.0


def km_per_unit(header: str) -> float:
    """How many km one unit is, under a header such as "Distance (miles)" or "Miles from Port". It is 1 by default."""
    first, second, *_ = [*header.split(), "", ""]
    leading = DISTANCE_UNITS.exactly(first) if SENSES.exactly(second) in ("from", "to") else None
    return KILOMETRES[DISTANCE_UNITS.first_in(header.partition("(")[2]) or leading or "km"]
