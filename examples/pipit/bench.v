// A test bench for Icarus Verilog: Pipit with its memory, and the host's input, output and exit status.
//
//     vvp BENCH +image=PROGRAM [+cycles] [+wave=FILE.vcd]
//
// A program says which FILE it means and where its BUFFER is, and then stores a COUNT. That many bytes move at once,
// from file 0 or to file 1 or 2, and COUNT then holds the number that did. A store to EXIT ends the run.

`default_nettype none

module bench;
  localparam [15:0] FILE = 16'hfff0, BUFFER = 16'hfff2, COUNT = 16'hfff4, EXIT = 16'hfff6;
  localparam [31:0] STDIN = 32'h8000_0000, STDERR = 32'h8000_0002;
  localparam FAULT = 125;

  reg clock = 0, reset = 1;
  reg [7:0] memory[0:16'hffff];
  reg [15:0] read_data;
  wire [15:0] address, write_data;
  wire [1:0] write_enable;
  wire [15:0] even = {address[15:1], 1'b0}, odd = {address[15:1], 1'b1};

  pipit processor (
      .clock(clock),
      .reset(reset),
      .address(address),
      .read_data(read_data),
      .write_data(write_data),
      .write_enable(write_enable)
  );

  reg [8*4096:1] path;
  integer image, size, cycles = 0;
  initial begin
    image = 0;
    if ($value$plusargs("image=%s", path)) image = $fopen(path, "rb");
    if (image == 0) fail("+image=PROGRAM names no file");
    else size = $fread(memory, image);
    if ($value$plusargs("wave=%s", path)) begin
      $dumpfile(path);
      $dumpvars(0, processor);
    end
    forever #1 clock = !clock;
  end

  always @(posedge clock) begin
    reset <= 0;
    if (!reset) cycles = cycles + 1;
    read_data <= {memory[odd], memory[even]};
    if (^{address, write_enable} === 1'bx) fail("the processor's address or write enable is unknown");
    else if (write_enable != 0) begin
      if (write_enable[0]) memory[even] = write_data[7:0];
      if (write_enable[1]) memory[odd] = write_data[15:8];
      if (address == COUNT) transfer(word(FILE), word(BUFFER), word(COUNT));
      if (address == EXIT) finish(memory[EXIT]);
    end
  end

  function [15:0] word(input [15:0] at);
    word = {memory[at+1], memory[at]};
  endfunction

  task transfer(input [15:0] file, input [15:0] buffer, input [15:0] count);
    integer done;
    begin
      if (count == 0) done = 0;
      else if (file == 0) done = $fread(memory, STDIN, buffer, count);
      else begin
        for (done = 0; done < count; done = done + 1) $fwrite(STDIN + file, "%c", memory[buffer+done]);
        $fflush(STDIN + file);
      end
      {memory[COUNT+1], memory[COUNT]} = done[15:0];
    end
  endtask

  task finish(input [7:0] status);
    begin
      if ($test$plusargs("cycles")) $fdisplay(STDERR, "%0d cycles", cycles);
      $finish_and_return(status);
    end
  endtask

  task fail(input [8*64:1] reason);
    begin
      $fdisplay(STDERR, "bench: %0s, in cycle %0d", reason, cycles);
      finish(FAULT);
    end
  endtask
endmodule

`default_nettype wire
