from dataclasses import dataclass
import copy, torch
from torch import nn
from fuzzytorch.nets._baseline._layout import Layout
from fuzzytorch.nets._baseline._scaling import Scaled
from fuzzytorch.nets._baseline._evidence import Reader
from fuzzytorch.nets._baseline._encoder import Encoder
from fuzzytorch.nets._baseline._rules import *
from fuzzytorch.nets._baseline._loss import *
class BaselineNet(nn.Module):
    def __init__(self, layout, n_rules=8):
        super().__init__()
        self.layout=Layout(**layout); self.reader=Reader(self.layout); self.encoder=Encoder(); self.rules=rule_base(n_rules)
    def read_as(self, layout):
        self.layout=layout; self.reader=Reader(layout); return self
    def run(self,x):
        l=self.layout
        s=Scaled.of(x[:,:l.n_rows],l,torch.float32)
        e=self.reader(s,x[:,l.n_rows:].float() if l.dated else None)
        t,d=self.encoder(e,self.reader,s.moves)
        o=self.rules(descriptors_of(e,self.reader,d))
        return s,Outcome.of(o,t,e.level,s.zeros,self.reader.horizons).restored(s)
    def losses(self,x,y):
        s,o=self.run(x)
        return window_losses(o,y,error_unit(x,self.layout,s),s.zeros,s.lowest,s.peak)
