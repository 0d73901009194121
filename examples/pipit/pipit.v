// Pipit, a 16-bit processor. pipit.ilc says what its instructions do, and pipit.asm how they are encoded.
//
// It has one port to a synchronous memory, which answers in the next cycle, and uses it in every cycle. So an
// instruction takes a cycle for each of its words, and one more if it loads or stores.

`default_nettype none

module pipit (
    input  wire        clock,
    input  wire        reset,        // Synchronous. The first instruction is at address 0.
    output wire [15:0] address,      // Of a byte; the memory gives or takes the word that holds it.
    input  wire [15:0] read_data,
    output wire [15:0] write_data,
    output wire [ 1:0] write_enable  // A bit for each byte of the word.
);
  localparam [3:0] ALU = 0, ALU_QUICK = 1, LOAD_QUICK = 2, STORE_QUICK = 3, JUMP_REGISTER = 4;
  localparam [3:0] ALU_LITERAL = 8, LOAD = 9, STORE = 10, BRANCH = 11, JUMP = 12;
  localparam [3:0] MOV = 0, ADD = 1, SUB = 2, AND = 3, OR = 4, XOR = 5, MUL = 6, SHL = 7, SHR = 8, SAR = 9, SLO = 10;
  localparam [3:0] EQ = 0, NE = 1, LT = 2, GE = 3, LO = 4, HS = 5;
  localparam [3:0] WORD = 0, BYTE = 1, SIGNED_BYTE = 2;

  // A state is named for what the memory gives in it.
  localparam [1:0] INSTRUCTION = 0, LITERAL = 1, DATA = 2;

  reg [1:0] state;
  reg [15:0] pc;  // The address of the next word of code.
  reg [15:0] held;  // The instruction, after its first cycle.
  reg was_odd;  // Whether the last cycle's address was odd.
  reg [15:0] registers[0:15];

  // ---- Decoding ----

  wire [15:0] instruction = state == INSTRUCTION ? read_data : held;
  wire [3:0] kind, d, s, f;
  assign {kind, d, s, f} = instruction;

  wire has_literal = kind[3];
  wire computes = kind == ALU || kind == ALU_QUICK || kind == ALU_LITERAL;
  wire loads = kind == LOAD || kind == LOAD_QUICK;
  wire stores = kind == STORE || kind == STORE_QUICK;
  wire jumps = kind == JUMP || kind == JUMP_REGISTER;

  // An instruction acts in the cycle in which its last word arrives.
  wire acts = !reset && state == (has_literal ? LITERAL : INSTRUCTION);
  wire [15:0] literal = read_data;
  wire [15:0] d_value = d == 0 ? 16'd0 : registers[d];
  wire [15:0] s_value = s == 0 ? 16'd0 : registers[s];

  // ---- The ALU ----

  wire [15:0] a = has_literal ? s_value : d_value;
  wire [15:0] b = has_literal ? literal : kind == ALU_QUICK ? {12'd0, s} : s_value;
  reg  [15:0] result;
  always @* begin
    case (f)
      MOV: result = b;
      ADD: result = a + b;
      SUB: result = a - b;
      AND: result = a & b;
      OR: result = a | b;
      XOR: result = a ^ b;
      MUL: result = a * b;
      SHL: result = a << b[3:0];
      SHR: result = a >> b[3:0];
      SAR: result = $signed(a) >>> b[3:0];
      SLO: result = {15'd0, a < b};
      default: result = 16'd0;
    endcase
  end

  // ---- The branch unit ----

  reg holds;
  always @* begin
    case (f)
      EQ: holds = d_value == s_value;
      NE: holds = d_value != s_value;
      LT: holds = $signed(d_value) < $signed(s_value);
      GE: holds = $signed(d_value) >= $signed(s_value);
      LO: holds = d_value < s_value;
      HS: holds = d_value >= s_value;
      default: holds = 1'b0;
    endcase
  end
  wire leaves = acts && (jumps || kind == BRANCH && holds);
  wire [15:0] target = has_literal ? literal : s_value;

  // ---- Memory ----

  wire accesses = acts && (loads || stores);
  wire [3:0] width = has_literal ? f : WORD;
  wire [15:0] data_address = s_value + (has_literal ? literal : {11'd0, f, 1'b0});
  wire [7:0] read_byte = was_odd ? read_data[15:8] : read_data[7:0];
  wire [15:0] loaded = width == WORD ? read_data : {{8{width == SIGNED_BYTE && read_byte[7]}}, read_byte};

  assign address = reset ? 16'd0 : accesses ? data_address : leaves ? target : pc;
  assign write_data = width == BYTE ? {2{d_value[7:0]}} : d_value;
  assign write_enable = !(acts && stores) ? 2'b00 : width == WORD ? 2'b11 : data_address[0] ? 2'b10 : 2'b01;

  // ---- The next state ----

  wire writes_register = state == DATA ? loads : acts && (computes || jumps);

  always @(posedge clock) begin
    if (reset) state <= INSTRUCTION;
    else if (accesses) state <= DATA;
    else if (state == INSTRUCTION && has_literal) state <= LITERAL;
    else state <= INSTRUCTION;

    if (!accesses) pc <= address + 16'd2;
    if (writes_register) registers[d] <= loads ? loaded : jumps ? pc : result;
    held <= instruction;
    was_odd <= address[0];
  end
endmodule

`default_nettype wire
