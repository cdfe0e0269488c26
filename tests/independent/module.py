# SPDX-License-Identifier: GPL-2.0 OR MIT
"""One module, as strict as the specification's sections 3.1 and 3.3 allow."""
import dataclasses

import wire

MAC, IID, TYP, TID, SID, OUT_REP, TCYC, STATUT = 0x00, 0x08, 0x10, 0x13, 0x14, 0x17, 0x18, 0x19
CNF_REQ, CNF_CYC, AD_REF, SZ_REF, CPT_TOCO1, CPT_SEQ = 0x1A, 0x1B, 0x1C, 0x1D, 0x1E, 0x20
CPT_TOAC1, CPT_SYNC, CPT_FOR, CONF, APPLICATION = 0x21, 0x23, 0x24, 0x25, 0x80
CPY1, CPY2, ENTX, ENR = 0x01, 0x02, 0x04, 0x08
CNR, ESE, NA1, NTS, BFO, PTS, REP = 0x01, 0x02, 0x04, 0x10, 0x20, 0x40, 0x80
TYPES = {"PSU": 0x01, "SI0": 0x02, "SO0": 0x03, "SIO0": 0x04,
         "SI2": 0x81, "SO2": 0x82, "SI4": 0x83, "SO4": 0x84}


@dataclasses.dataclass
class Reading:
    """The choices that the specification leaves to a module's designer."""

    copies_at_power_up: bool = False
    repeats_own_frames: bool = False
    answers_in_fallback: bool = False
    needs_preamble: bool = False
    fallback_clears_enr: bool = False
    stat_clears_status: bool = True
    turned_round: bool = False


def zone(text):
    first, length = (int(part, 0) for part in text.split(":"))
    return slice(first, first + length)


class Module:
    def __init__(self, name, keys, reading, complain):
        self.name, self.keys, self.reading = name, keys, reading
        self.complain = lambda text: complain(f"{name}: {text}")
        self.type = TYPES[keys["Type"]]
        self.safe = self.type > 0x80
        self.input_zone = zone(keys.get("Inputs", "0x80:0"))
        self.output_zone = zone(keys.get("Outputs", "0x80:0"))
        self.inputs = bytes(self.input_zone.stop - self.input_zone.start)
        self.driven = set()
        self.power_up()

    def identifier(self, key, length):
        if key not in self.keys:
            return b"\xff" * length
        return int(self.keys[key], 0).to_bytes(length, "little")

    def power_up(self):
        memory = self.memory = bytearray(256)
        memory[MAC:TYP] = self.identifier("MAC", 8) + self.identifier("IID", 8)
        memory[TYP], memory[TID], memory[SID:SID + 3] = self.type, wire.NO_TID, wire.NO_SID
        memory[OUT_REP], memory[TCYC], memory[CNF_REQ], memory[CNF_CYC] = 0xAA, 0xFF, 5, 2
        # The designer's choice; this one runs off the end, so that it must be replaced.
        memory[AD_REF], memory[SZ_REF] = 0xFF, 0x10
        memory[CONF] = CPY1 | CPY2 if self.reading.copies_at_power_up else 0
        memory[CONF + 1:APPLICATION] = b"\xff" * (APPLICATION - CONF - 1)
        self.powered = True
        self.locked = not self.reading.needs_preamble
        self.running = False
        self.outputs = None
        self.masters = set()
        self.sync = None
        self.sync_time = self.missed = self.seq = self.unwritten = self.clean_cycles = 0
        self.unpaired = []
        self.heard = [None, None]

    def note(self, counter, flag):
        self.memory[counter] = min(self.memory[counter] + 1, 255)
        self.memory[STATUT] |= flag

    def fall_back(self, cause):
        if self.running:
            print(f"{self.name} falls back: {cause}", flush=True)
        self.running = False
        self.outputs = None
        self.clean_cycles = 0
        self.memory[OUT_REP] = 0xAA
        if self.reading.fallback_clears_enr:
            self.memory[CONF] &= ~ENR

    def advance(self, now):
        cycle = self.memory[TCYC] / 1000
        while self.unpaired and now - self.unpaired[0][0] > cycle:
            self.note(CPT_TOCO1 + 1 - self.unpaired.pop(0)[1], CNR)
        for port, heard in enumerate(self.heard):
            if heard is None or now - heard > 1.2 * cycle:
                self.heard[port] = now
                if heard is not None:
                    self.note(CPT_TOAC1 + port, NA1 << port)
        while self.sync and now - self.sync_time > (self.missed + 1.2) * cycle:
            self.missed += 1
            self.unwritten += 1
            self.clean_cycles = 0
            self.note(CPT_SYNC, NTS)
            if self.running and self.missed >= self.memory[CNF_CYC]:
                self.fall_back("no SYNC (CON-PRO-0380)")

    def repeats(self, port, item):
        if not self.locked or not self.memory[CONF] & CPY1 << port:
            return False
        own = item[0] == self.memory[TID] != wire.NO_TID
        return not own or self.reading.repeats_own_frames

    def receive(self, port, item, now):
        """Acts on a frame or a preamble, and returns the answer's application data, if any."""
        self.locked |= item == wire.PREAMBLE
        if not self.locked or item == wire.PREAMBLE:
            return None
        self.heard[port] = now
        if item[0] not in (self.memory[TID], wire.ALL_MODULES, wire.EVERYBODY):
            return None
        try:
            _, data = wire.unpack(item)
        except ValueError:
            self.note(CPT_FOR, BFO)
            return None
        if self.is_second_copy(port, item, now):
            return None
        answer = self.act(port, data, now)
        return None if self.memory[CONF] & ENTX else answer

    def is_second_copy(self, port, item, now):
        for entry in self.unpaired:
            if entry[1:] == (1 - port, item):
                self.unpaired.remove(entry)
                return True
        self.unpaired.append((now, port, item))
        return False

    def act(self, port, data, now):
        kind = data[0]
        if kind == wire.SYNC:
            return self.on_sync(port, data, now)
        if kind == wire.PLAIN_REQUEST:
            return self.on_plain_request(data)
        if kind == wire.SAFE_REQUEST and self.safe:
            return self.on_safe_request(port, data)
        if kind == wire.ASSIGN_TID:
            if data[2:10] == self.memory[IID:IID + 8]:
                self.memory[TID] = data[10]
            return None
        sil4 = self.type in (TYPES["SI4"], TYPES["SO4"])
        if self.safe and kind == (wire.ASSIGN_SID4 if sil4 else wire.ASSIGN_SID):
            return self.on_sid(data)
        self.note(CPT_FOR, BFO)
        return None

    def on_sid(self, data):
        master, sec, mac, sid = data[1:4], data[4:8], data[8:16], data[16:19]
        if mac != self.memory[MAC:MAC + 8] or wire.NO_SID in (master, sid):
            return None
        if data[0] == wire.ASSIGN_SID4 and data[19:22] != self.identifier("SecondSID", 3):
            self.complain("wrong second SID (CON-PRO-2261)")
        if self.memory[SID:SID + 3] not in (wire.NO_SID, sid):
            return None
        self.memory[SID:SID + 3] = sid
        self.masters.add(master)
        return wire.protect(bytes([wire.SID_ACK]) + sid + master + sec + mac)

    def on_sync(self, port, data, now):
        if self.safe and data[1:4] not in self.masters:
            return None
        if data == self.sync and not self.missed:
            return None
        if self.running and not self.keeps_running(data[4], now):
            self.sync = None
            return None
        self.sync, self.sync_time, self.missed, self.seq = data, now, 0, ~data[4] & 0xFF
        released = self.memory[OUT_REP] == 0x55 if self.safe else self.memory[CONF] & ENR
        if released and not self.running:
            self.check_configuration()
            self.running, self.unwritten = True, 0
        self.unwritten += 1
        if self.running and "Outputs" in self.keys and self.unwritten > self.memory[CNF_REQ]:
            self.fall_back("no outputs (CON-PRO-0390)")
        self.clean_cycles += self.running
        if not self.running and not (self.safe and self.reading.answers_in_fallback):
            return None
        body = self.read(self.memory[AD_REF], self.memory[SZ_REF], 7 if self.safe else 1, 0xAA)
        if self.safe:
            return self.safe_response(port, self.seq, body)
        stat = self.stat(port) if body[0] != 0xAA else b""
        return bytes([wire.PLAIN_RESPONSE, self.memory[TID]]) + body + stat

    def keeps_running(self, cyc, now):
        elapsed = (now - self.sync_time) * 1000 / self.memory[TCYC]
        if round(elapsed) < 1 or abs(elapsed - round(elapsed)) > 0.2:
            self.fall_back(f"SYNC after {elapsed:.2f} cycles (CON-PRO-0360)")
        elif cyc != (self.sync[4] + round(elapsed)) & 0xFF:
            self.fall_back("wrong CYC (CON-PRO-0370)")
        return self.running

    def check_configuration(self):
        """CON-PRO-1240: all of it comes before RUN."""
        wanted = {TID: int(self.keys["TID"], 0), TCYC: int(self.keys["Cycle"].removesuffix("ms")),
                  CNF_CYC: int(self.keys["SyncTimeout"])}
        if self.inputs:
            wanted[AD_REF], wanted[SZ_REF] = self.input_zone.start, len(self.inputs)
        if "Outputs" in self.keys:
            wanted[CNF_REQ] = int(self.keys["OutputTimeout"])
        if "Setup" in self.keys:
            first, values = self.keys["Setup"].split(":")
            wanted.update(enumerate(bytes.fromhex(values), int(first, 0)))
        for register, value in wanted.items():
            if self.memory[register] != value:
                self.complain(f"started with {self.memory[register]:02X} in {register:02X}")

    def on_plain_request(self, data):
        length, first = data[3:5]
        if data[2] == wire.PLAIN_READ:
            body = self.read(first, length, 0x02, 0x55)
            return bytes([wire.PLAIN_RESPONSE, self.memory[TID]]) + body
        if self.safe and not CPT_TOCO1 <= first <= first + length - 1 <= CONF:
            self.complain(f"plain write to register {first:02X} of a safe module")
        else:
            self.write(first, data[5:])
        return None

    def on_safe_request(self, port, data):
        if data[1:4] != self.memory[SID:SID + 3] or data[4:7] not in self.masters:
            return None
        if (not self.sync or self.missed or data[7] != self.sync[4]
                or data[8] != (self.seq + 1) & 0xFF):
            self.note(CPT_SEQ, ESE)
            self.clean_cycles = 0
            return None
        self.seq = data[8]
        if data[9] == wire.SAFE_WRITE:
            self.write(data[11], data[12:-2])
            return None
        # Here a response uses up a number, which CON-PRO-0150 can be read to say.
        self.seq = (self.seq + 1) & 0xFF
        return self.safe_response(port, self.seq, self.read(data[11], data[10], 0x70, 0x55))

    def safe_response(self, port, seq, body):
        head = bytes([wire.SAFE_RESPONSE]) + self.sync[1:4] + self.memory[SID:SID + 3]
        return wire.protect(head + bytes([self.sync[4], seq]) + body + self.stat(port))

    def stat(self, port):
        status = self.memory[STATUT] | (PTS if port else 0)
        # Section 3.1 gives REP a meaning in safe modules only.
        if self.safe and not self.running:
            status |= REP
        if self.reading.stat_clears_status:
            self.memory[STATUT] = 0
        return bytes([status])

    def read(self, first, length, success, failure):
        """COM, DATL, ADD and DATA."""
        if first + length > 256:
            return bytes([failure, length, first])
        view = bytearray(self.memory)
        view[self.input_zone] = self.inputs if self.running else bytes(len(self.inputs))
        if first <= STATUT < first + length:
            view[STATUT] = self.stat(0)[0]
            self.memory[STATUT] = 0
        return bytes([success, length, first]) + view[first:first + length]

    def write(self, first, values):
        end = first + len(values)
        if not values or first < OUT_REP or first <= STATUT < end or end > 256:
            self.complain(f"write to {first:02X}..{end - 1:02X}, not all of which is writable")
        elif any(value == 0 and register in (TCYC, CNF_REQ, CNF_CYC)
                 for register, value in enumerate(values, first)):
            self.complain("a cycle or a timeout of 0")
        elif slice(first, end) != self.output_zone:
            self.memory[first:end] = values
        else:
            self.driven.add(values)
            if self.running:
                self.outputs, self.unwritten = values, 0
