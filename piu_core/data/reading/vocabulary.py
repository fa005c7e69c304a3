"""The words of headers, in English, German, French, Italian, Dutch, Spanish, Portuguese, Chinese.

The patterns are for text that has been `spelled_out`: in lower case, and without accents.
"""

from __future__ import annotations

import re
import unicodedata

# Whole words. The first match wins, so "flow speed" is a speed.
NAMES = {
    "occupancy": r"occ|occup(anc[yie]+s?|ation|azione|rate)?|\w*belegung\w*|beleg|bezetting\w*"
    r"|ocupacion|ocupacao",
    "speed": r"(avg|mean)?speeds?|speedavg\w*|spd|vel|velocity|\w*geschwindigkeit(en)?|geschw"
    r"|vitesses?|velocita|\w*snelheid|velocidade?s?|vmed",
    "density": r"densit(y|ies|es?|a)|dens|\w*dichte|concentra(tion|zione|cion|cao)|rho|ρ"
    r"|\w*dichtheid|densidade?",
    "flow": r"flow(s|rate)?|flux|vol|volume[sn]?|counts?|intensit(y|e|a|at|aet)|\w*verkehrsmenge"
    r"|\w*sta?e?rke|\w*fluss|anzahl|debit[so]?|comptage|flusso|portata|conteggio|transiti"
    r"|\w*intensiteit|aantal|intensidade?|flujo|aforo|conteo|fluxo|vazao|contagem",
}
# Whole names, without anything between their words.
TRAJECTORY_NAMES = {
    "time": r"t|(sim|simulation|timestep|elapsed|global|date)?time(stamp|index)?|seconds|simsec"
    r"|zeit|temps|tempo|tijd|tiempo",
    "frame": r"frame(id|no|nr|number)?",
    "car": r"(vehicle|veh|car|track)(id|no|nr|number|name)?|id",
    "leader": r"(precee?ding|leader|lead|leading|predecessor)(vehicle|veh|car)?(id)?",
    "position": r"s|pos|position|posizione|posicion|odometer",
    "x": r"(local|pos|position|posizione|posicion|coordfront)?x|x(pos|center)|east(ing)?",
    "y": r"(local|pos|position|posizione|posicion|coordfront)?y|y(pos|center)|north(ing)?",
    "speed": rf"v|vx|vvel|{NAMES['speed']}",
    "distance": r"(bumper|net|space|distance)?(gap|spacing|headway)|ivs|dhw|clearance|dist(ance)?",
    "length": r"v?length|len",
    "lane": r"lane(id|no|nr|number|index)?",
    "link": r"(lane)?(link|edge|road)(id|no|nr|number|name)?",
}
LEADER, FOLLOWER = "leader", "follower"
CARS_OF_A_PAIR = {
    LEADER: r"leader|leading|lead|preceding|front|lv",
    FOLLOWER: r"follower|following|follow|ego|subject|fa?v",
}
SYMBOLS = {"v": "speed", "u": "speed", "k": "density", "q": "flow"}
VEHICLES = (
    r"veh(s|icles?|icules?|iculos?)?|veic(oli|ulos?)?|fz|fzg|kfz|fahrzeuge|pcu|pce|uvp|pc"
    r"|m?vtg?|\w*voertuigen"
)
TOTAL = r"tota+le?|all|alle|gesamt|sum|summe|tous|tutti|todos"
# These words do not set a column apart from its plain name.
PLAIN = (
    rf"{TOTAL}|{VEHICLES}|avg|average|mean|traffic|rate|value|of|per|in|from|n|no|num|number"
    r"|mittlere|mittel|moyenn?e?|taux|d|de|du|media|medio|tasso|di|del|traffico|trafic|gem"
    r"|gemiddelde?|promedio|trafico|transito|trafego|taxa|tasa|arith\w*|arit"
)
# The mean over space, for which flow is density times speed.
HARMONIC = r"\w*harm(oni\w+)?|space"
# A column with one of these words is about something else, or does not measure its quantity.
OTHER = (
    r"limite?|limiet|free|libre|livre|ffs|max|maxim\w+|min|minim\w+|std|stdev|stddev|sd|dev|deviation"
    r"|variance|spreiding|standaard\w+|desviacion|desvio|error|rmse|flag|quality|kwaliteit|status"
    r"|jam|critical|posted|desired|perc?entie?le?|perzentil|quantile?|pctl|zul|zulassige"
    r"|maximum\w+|hochst\w+|ratio|share|capacity|id|nr|units?|samples?|waarnemingen"
    r"|wind\w*|gusts?|vent|vento|viento|rain\w*|precip\w*|snow\w*|regen\w*|niederschlag\w*|pluie"
    r"|pioggia|neerslag\w*|lluvia|chuva|air|aire|aria|ar|luft\w*|lucht\w*|fog|light|noise|solar"
    r"|water|population|nox"
)
# A part of the traffic: most of it, or a small share.
CARS = r"cars?|pkw|autos?|vl|voitures?|leggeri|ligeros|turismos|leves|personen\w+"
MINORITY = (
    r"trucks?|lorry|lorries|hgvs?|lgvs?|hv|heavy|bus|buses|vans?|bikes?|bicycles?|cyclists?"
    r"|motorcycles?|pedestrians?|lkw|sv|schwer\w*|rad|fahrrad\w*|pl|lourds?|camion\w*|velos?"
    r"|pesanti|vracht\w*|zwaar|fiets\w*|pesados?|caminh\w+|onibus|motos?"
)
LANE = r"lane|ln|spur|fahrspur|fahrstreifen|fs|voie|corsia|rijstrook|strook|carril|faixa"
LANES = r"lanes|(fahr)?spuren|fahrstreifen|voies|corsie|(rij)?stroken|carriles|faixas"
HOW_MANY = r"n|nb|no|nr|num|number|count|anzahl|nombre|numero|aantal|cantidad|quantidade"
SITE = (
    r"site|station|det|detector|sensor|loop|location|detid|vds|mq|messstelle|messquerschnitt"
    r"|zahlstelle|standort|detektor|capteur|detecteur|poste|sito|stazione|postazione|sezione"
    r"|sensore|meetlocatie|meetpunt|locatie|estacion|estacao|posto"
)
TIME = (
    r"\w*time\w*|date\w*|days?|weekday|hours?|minutes?|week|month|year|period|interval|begin|end"
    r"|start|\w*zeit\w*|datum|tag|stunde|monat|jahr|heure|jour|mois|annee|ora|giorno|data|tijd\w*"
    r"|uur|dag|maand|\w*periode|fecha|hora|dia|mes|ano"
)
SUMMARY = (
    r"(sub)?tota+le?|sum|summe|gesamt|somm?[ea]?|suma|mean|average|avg|mittel(wert)?|durchschnitt"
    r"|moyenne|media|median|gemiddelde?|promedio|min(im(um|o))?|max(im(um|o))?"
    r"|st(an)?d(ard)?\.? ?(dev(iation)?)?|stdev|variance"
)

# Scripts without spaces or Latin letters are put into English first, the longest term first.
_TERMS = {
    "speed": "速度 车速 車速 时速 時速",
    "flow": "流量 交通量 流率 车流量 車流量",
    "density": "密度",
    "occupancy": "占有率 佔有率",
    "veh": "辆 輛 台 车辆 車輛 авт",
    "number of": "数 數",
    "km": "公里 千米 км",
    "m": "米",
    "mm": "毫米",
    "h": "小时 小時",
    "min": "分钟 分鐘",
    "s": "秒",
    "per": "每",
    "lane": "车道 車道",
    "lanes": "车道数 車道數 条车道",
    "total": "总 總 合计 合計 总计 總計",
    "mean": "平均 平均值",
    "max": "最大 最高 最大值",
    "minimum": "最小 最低 最小值",
    "limit": "限速 限制",
    "free": "自由流",
    "percentile": "分位 百分位",
    "truck": "货车 貨車 卡车 大车 大型车 大型車",
    "car": "小客车 小客車 小车 小型车 小型車",
    "wind": "风 風",
    "rain": "雨 降水",
    "air": "空气 空氣",
    "site": "站点 站點 检测器 偵測器 断面",
    "time": "时间 時間 日期 时刻",
    "/h": "/时 /時 /ч",
}
_ENGLISH = {term: word for word, terms in _TERMS.items() for term in terms.split()}
_TERM = re.compile("|".join(sorted(_ENGLISH, key=len, reverse=True)))


def folded(text: str) -> str:
    """Text without case, accents and odd spaces, for comparing."""
    text = text.casefold()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("−", "-").replace("’", "'"))
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(text.split())


def spelled_out(name: str) -> str:
    """A name as words between spaces."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{3})", " ", name[:200])
    parted = re.sub(r"(?i)(?<![\w-])(\d+)-lane\b", r"\1 lanes", parted)
    parted = re.sub(r"[_·]|(?<=[^\W\d])[.-](?=[^\W\d])|(?<=\d)-(?=[^\W\d])", " ", parted)
    return in_english(parted)


def in_english(text: str) -> str:
    """Folded, with the terms of other scripts translated."""
    return folded(text if text.isascii() else _TERM.sub(lambda t: f" {_ENGLISH[t[0]]} ", text))


def words(text: str) -> list[str]:
    return re.findall(r"[^\W\d]+|\d+", text)


def has(pattern: str, text: str) -> bool:
    """Whether a whole word of the text is one of the pattern's."""
    return any(map(re.compile(pattern).fullmatch, words(text)))
