"""The class behind each `kind` of model."""

from mwcal.models import Chain, Model, OffsetStandard
from mwcal.models.chiral import ChiralStep
from mwcal.models.coax import Coax
from mwcal.models.pin import PinAttenuator
from mwcal.models.waveguide import Waveguide

MODEL_KINDS: dict[str, type[Model]] = {
    "chain": Chain,
    "chiral-step": ChiralStep,
    "coax": Coax,
    "offset-standard": OffsetStandard,
    "pin-attenuator": PinAttenuator,
    "waveguide": Waveguide,
}
